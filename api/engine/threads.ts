import type { MessagePort, Worker } from "node:worker_threads";
import { type BirpcReturn, createBirpc } from "birpc";

/** Lets another thread call `own`, and gives its functions. Values are copied, and an error loses its class. */
export function connectThreads<Remote extends object, Own extends object = object>(
  port: MessagePort | Worker,
  own: Own,
): BirpcReturn<Remote, Own> {
  return createBirpc<Remote, Own>(own, {
    post: (message) => port.postMessage(message),
    on: (receive) => port.on("message", receive),
    timeout: -1,
  });
}
