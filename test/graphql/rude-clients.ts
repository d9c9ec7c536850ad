import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { WebSocket } from "ws";

export function postText(body: object): string {
  const json = JSON.stringify(body);
  return `POST /graphql HTTP/1.1\r\nhost: test\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(json)}\r\n\r\n${json}`;
}

/** Sends this text to the server at `url`, and reads nothing until it is resumed. */
export function sendUnread(url: string, text: string): Socket {
  const { hostname, port } = new URL(url);
  const socket = connect(Number(port), hostname).pause();
  socket.on("error", () => {}).write(text);
  return socket;
}

/** An acknowledged graphql-ws connection. */
export async function openSocket(url: string): Promise<WebSocket> {
  const socket = new WebSocket(`${url.replace("http", "ws")}/graphql`, "graphql-transport-ws");
  await once(socket, "open");
  socket.on("error", () => {}).send(JSON.stringify({ type: "connection_init" }));
  await once(socket, "message");
  return socket;
}

export function subscribe(socket: WebSocket, id: string | number, query: string, variables?: object): void {
  socket.send(JSON.stringify({ type: "subscribe", id: String(id), payload: { query, variables } }));
}

/** Starts a subscription for each selection, and then stops reading. */
export async function subscribeUnread(url: string, selections: string[]): Promise<WebSocket> {
  const socket = await openSocket(url);
  socket.pause();
  for (const [id, selection] of selections.entries()) subscribe(socket, id, `subscription ${selection}`);
  return socket;
}
