import { once } from "node:events";
import { createServer } from "node:net";
import { describeError, UserError } from "../../../engine/errors.ts";

/** Tells of a busy port now, rather than after the history has been played. */
export async function checkPortFree(host: string, port: number, flag: string): Promise<void> {
  const server = createServer();
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const busy = (cause as NodeJS.ErrnoException).code === "EADDRINUSE";
    const problem = busy ? "is already in use" : `cannot be used: ${describeError(cause)}`;
    throw new UserError(`Port ${port} on ${host} ${problem}. Choose another with ${flag}.`, { cause });
  }
  server.close();
}
