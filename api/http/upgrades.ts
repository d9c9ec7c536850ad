import { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { FastifyInstance } from "fastify";
import { HttpError } from "./refusal.ts";

/**
 * Node hands every request with an Upgrade header to the WebSocket listener, unless its `upgrade` reads false.
 * Java's client and `curl --http2` offer h2c on ordinary requests.
 */
export class UpgradesToWebSocketOnly extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && /websocket/i.test(this.headers.upgrade ?? "websocket");
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

const heads = new WeakMap<IncomingMessage, Buffer>();

/** The bytes that followed a WebSocket's handshake; undefined for any other request. */
export function upgradeHead(request: IncomingMessage): Buffer | undefined {
  return heads.get(request);
}

/** Sends handshakes through the router, so that they are limited and refused as any request is. */
export function routeUpgrades(app: FastifyInstance): void {
  app.server.on("upgrade", (request, socket: Socket, head) => {
    socket.on("error", () => {});
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    try {
      response.assignSocket(socket);
    } catch {
      // It was pipelined behind a request that is still being answered.
      socket.destroy();
      return;
    }
    response.once("finish", () => socket.destroySoon());
    heads.set(request, head);
    app.routing(request, response);
  });
  app.addHook("onRequest", ({ raw, url }, _reply, done) => {
    const isMisplaced = heads.has(raw) && !/^\/graphql(\/|\?|$)/.test(url);
    done(isMisplaced ? new HttpError(404, "WebSockets are at /graphql.") : undefined);
  });
}
