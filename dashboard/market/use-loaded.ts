import { useEffect, useState } from "preact/hooks";
import { restAfter } from "../panel.ts";
import { head } from "./head.ts";
import { messageOf } from "./problem.ts";

/** After a failure, `data` is the last answer, if there was one. */
export interface Loaded<Data> {
  data?: Data | undefined;
  error?: string;
}

const RETRY_MS = 3000;

/** Loads, and again whenever the index moves. An answer is never shown under another `key` than it was asked for. */
export function useLoaded<Data>(key: string, load: () => Promise<Data>): Loaded<Data> {
  const [state, setState] = useState<Loaded<Data> & { key?: string }>({});
  useEffect(() => {
    let isWanted = true;
    let isBusy = false;
    let loadedHash: string | undefined;
    async function catchUp(): Promise<void> {
      if (isBusy) return;
      isBusy = true;
      while (isWanted && head.value && head.value.hash !== loadedHash) {
        const began = performance.now();
        loadedHash = head.value.hash;
        try {
          const data = await load();
          if (isWanted) setState({ key, data });
        } catch (error) {
          loadedHash = undefined;
          if (isWanted)
            setState((last) => ({
              key,
              data: last.key === key ? last.data : undefined,
              error: messageOf(error),
            }));
        }
        const rest = Math.max(restAfter(performance.now() - began), loadedHash ? 0 : RETRY_MS);
        await new Promise((resolve) => setTimeout(resolve, rest));
      }
      isBusy = false;
    }
    void catchUp();
    const unsubscribe = head.subscribe(catchUp);
    return () => {
      isWanted = false;
      unsubscribe();
    };
  }, [key]);
  return state.key === key ? state : {};
}
