// The entry of the thread that api-thread.ts starts.
import { useCompileCache } from "./compile-cache.ts";

useCompileCache();
await import("./api-side.ts");
