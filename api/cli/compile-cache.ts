import * as nodeModule from "node:module";

const SAVE_AFTER_MS = 2000;

/** Node 20's types have neither. */
interface CompileCache {
  enableCompileCache?(): unknown;
  flushCompileCache?(): void;
}

/** From Node 22 on, spares each later start the compiling of whatever this thread loads next. */
export function useCompileCache(): void {
  const { enableCompileCache, flushCompileCache } = nodeModule as CompileCache;
  enableCompileCache?.();
  // Node itself saves it only at a clean exit, which a server may never have.
  setTimeout(() => flushCompileCache?.(), SAVE_AFTER_MS).unref();
}
