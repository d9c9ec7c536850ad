/** Who is asking. Addresses take turns, and so do the connections of one address. */
export interface Client {
  address: string;
  connection: object;
}

interface Waiter<Item> {
  item: Item;
  cost: number;
  /** When it would be done if all who wait were served at once, by its line's clock. */
  due: number;
}

interface Line<Item> {
  clock: number;
  lastDue: WeakMap<object, number>;
  /** Soonest due last. */
  waiters: Waiter<Item>[];
}

/** Round robin among addresses, and weighted fair queueing within one: cheap work goes first, and none starves. */
export class FairQueue<Item> {
  readonly #lines = new Map<string, Line<Item>>();

  get isEmpty(): boolean {
    return this.#lines.size === 0;
  }

  /** Returns the function that takes the item out again. */
  add({ address, connection }: Client, cost: number, item: Item): () => void {
    const line: Line<Item> = this.#lines.get(address) ?? { clock: 0, lastDue: new WeakMap(), waiters: [] };
    this.#lines.set(address, line);
    const { waiters, lastDue } = line;
    const waiter = { item, cost, due: Math.max(line.clock, lastDue.get(connection) ?? 0) + cost };
    lastDue.set(connection, waiter.due);
    waiters.splice(waiters.findLastIndex(({ due }) => due > waiter.due) + 1, 0, waiter);
    return () => {
      const position = waiters.indexOf(waiter);
      if (position === -1) return;
      waiters.splice(position, 1);
      if (waiters.length === 0) this.#lines.delete(address);
    };
  }

  take(): Item | undefined {
    const [first] = this.#lines;
    if (!first) return undefined;
    const [address, line] = first;
    const { item, cost } = line.waiters.pop() as Waiter<Item>;
    line.clock += cost / (line.waiters.length + 1);
    this.#lines.delete(address);
    if (line.waiters.length > 0) this.#lines.set(address, line);
    return item;
  }
}
