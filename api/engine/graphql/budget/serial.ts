/** Runs `work` once all that was given before it has settled. */
export type Serial = <Result>(work: () => Result | Promise<Result>) => Promise<Result>;

export function serial(): Serial {
  let last: Promise<void> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.then(forget, forget);
    return result;
  };
}

function forget(): void {}
