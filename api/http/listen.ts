import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { describeError, UserError } from "../engine/errors.ts";
import { errorCode } from "../engine/store/database.ts";

/** Returns the server's URL. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    if (errorCode(error) === "EADDRINUSE")
      throw new UserError(`Port ${port} on ${host} is already in use. Choose another with --port.`);
    throw new UserError(`Cannot listen on ${host}, port ${port}: ${describeError(error)}`);
  }
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
