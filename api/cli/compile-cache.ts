import * as nodeModule from "node:module";

const SAVE_AFTER_MS = 2000;

/** From Node 22 on, spares each later start the compiling of whatever this thread loads next. */
export function useCompileCache(): void {
  const { enableCompileCache, flushCompileCache } = nodeModule as Partial<typeof nodeModule>;
  enableCompileCache?.();
  // Node itself saves it only at a clean exit, which a server may never have.
  setTimeout(() => flushCompileCache?.(), SAVE_AFTER_MS).unref();
}
