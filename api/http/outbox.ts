import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { serial } from "../engine/graphql/budget/serial.ts";
import type { Answer } from "../engine/graphql/engine.ts";
import type { Courier } from "./delivery.ts";

/** Shorter answers go in one frame. */
const ONE_FRAME_BYTES = 65_536;
const END = Buffer.from("}");

/** What one WebSocket sends, a message at a time: an answer goes in fragments, which nothing may come between. */
export class Outbox {
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  readonly #courier: Courier;
  readonly #inOrder = serial();

  constructor(webSocket: WebSocket, socket: Socket, courier: Courier) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.#courier = courier;
  }

  sendText(text: string): Promise<void> {
    return this.#send([Buffer.from(text)]);
  }

  /** graphql-ws's `next` message, around JSON that it would otherwise parse and write again. */
  sendAnswer(id: string, { chunks, bytes }: Answer): Promise<void> {
    const parts = [Buffer.from(`{"id":${JSON.stringify(id)},"type":"next","payload":`), ...chunks, END];
    return this.#send(bytes <= ONE_FRAME_BYTES ? [Buffer.concat(parts)] : parts);
  }

  #send(chunks: readonly Buffer[]): Promise<void> {
    return this.#inOrder(() =>
      this.#courier.deliver(this.#socket, chunks, (piece, fin, taken) =>
        this.#webSocket.send(piece, { binary: false, fin }, taken),
      ),
    );
  }
}
