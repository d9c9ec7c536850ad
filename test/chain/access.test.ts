import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, request, type Server } from "node:http";
import { type AddressInfo, connect as connectSocket } from "node:net";
import type { Duplex } from "node:stream";
import { after, type TestContext, test } from "node:test";
import { createPublicClient } from "viem";
import { headersFor, parseRpcHeader } from "../../api/engine/chain/access.ts";
import { proxyFor } from "../../api/engine/chain/proxy.ts";
import { viemTransport } from "../../api/engine/chain/viem-transport.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { runTollgraph } from "../support/command.ts";
import { until } from "../support/until.ts";
import { Consumer, connect, LogChain } from "./log-chain.ts";

const KEY = "k3y-0f-the-provider";
const headers = [parseRpcHeader(`Authorization: Bearer ${KEY}`)];
/** Only the test's proxy is ever asked for this name. */
const REMOTE = "node.invalid";

const logs = await LogChain.start();
after(() => logs.anvil.stop());
const anvilPort = Number(new URL(logs.anvil.rpcUrl).port);

const toAnvil: RequestListener = (incoming, response) => {
  const options = { method: "POST", headers: { "content-type": "application/json" } };
  incoming.pipe(request(logs.anvil.rpcUrl, options, (reply) => reply.pipe(response)));
};

function splice(socket: Duplex, opening = ""): void {
  const upstream = connectSocket(anvilPort, "127.0.0.1");
  upstream.write(opening);
  const close = (): void => {
    socket.destroy();
    upstream.destroy();
  };
  for (const end of [socket, upstream]) end.on("error", close).on("end", close);
  socket.pipe(upstream).pipe(socket);
}

async function listen(
  t: TestContext,
  listener: RequestListener,
): Promise<{ url: string; seen: IncomingMessage[]; server: Server }> {
  const seen: IncomingMessage[] = [];
  const server = createServer(listener);
  for (const event of ["request", "upgrade", "connect"]) server.on(event, (incoming) => seen.push(incoming));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, seen, server };
}

function setEnv(t: TestContext, values: Record<string, string>): void {
  const before = process.env;
  const others = Object.entries(before).filter(([name]) => !/_proxy$/i.test(name));
  process.env = { ...Object.fromEntries(others), ...values };
  t.after(() => {
    process.env = before;
  });
}

test("redirects repeat the POST, and keys follow them only within the origin", async (t) => {
  const other = await listen(t, toAnvil);
  for (const status of [301, 302, 307, 308]) {
    const first = await listen(t, ({ url }, response) =>
      response.writeHead(status, { location: url === "/" ? "/moved" : other.url }).end(),
    );
    const url = first.url.replace("//", "//user:password@");
    assert.equal(await connect(t, [url], { headers: [parseRpcHeader(`X-Key: ${KEY}`)] }).chainId(), 31337);
    assert.equal(
      await createPublicClient({
        transport: viemTransport(url, [parseRpcHeader(`X-Key:${KEY}`)]),
      }).getChainId(),
      31337,
    );
    assert.ok(first.seen.every(({ headers }) => headers["x-key"] === KEY && headers.authorization));
  }
  assert.ok(other.seen.every(({ headers }) => !headers["x-key"] && !headers.authorization));
});

test("a loop of redirects is named", async (t) => {
  const { url } = await listen(t, (_, response) => response.writeHead(307, { location: "/" }).end());
  await assert.rejects(connect(t, [url]).chainId(), /more than 5 redirects/);
});

test("a header for one host goes to no other", async (t) => {
  const [own, other] = [await listen(t, toAnvil), await listen(t, toAnvil)];
  const scoped = [parseRpcHeader(`${new URL(own.url).host}=X-Key: a=b:c`)];
  await connect(t, [own.url, other.url], { headers: scoped }).chainId();
  assert.deepEqual([own.seen[0]?.headers["x-key"], other.seen[0]?.headers["x-key"]], ["a=b:c", undefined]);
  const withPort = [parseRpcHeader("node.example:443=X-Key: a")];
  assert.deepEqual(headersFor(new URL("https://node.example"), withPort), { "x-key": "a" });
  assert.deepEqual(headersFor(new URL("http://node.example"), withPort), {});

  const warnings = [];
  const logger = { ...silentLogger, warn: (fields) => warnings.push(fields) };
  connect(t, [own.url], { headers: [...scoped, ...withPort], logger });
  assert.deepEqual(warnings, [{ hosts: ["node.example:443"] }]);
});

test("commands send the header, and show neither an echoed nor a malformed one", async (t) => {
  const { url, seen } = await listen(t, (_, response) => response.writeHead(401).end(`unknown key ${KEY}`));
  const env = {
    TOLLGRAPH_DEPLOYER_KEY: "11".repeat(32),
    TOLLGRAPH_RPC_HEADER: `X-Key: ${KEY}\nX-Team: seven`,
  };
  const database = ["--database-url", "postgres://127.0.0.1:1/unused"];
  for (const command of [
    ["deploy", "all"],
    ["keeper", "--dry-run", ...database],
  ]) {
    const { stderr, code } = await runTollgraph([...command, "--rpc-url", url], { env });
    assert.equal(code, 1);
    assert.ok(!stderr.includes(KEY), stderr);
    if (command[0] === "deploy") assert.match(stderr, /unknown key …/);
  }
  assert.ok(seen.every(({ headers }) => headers["x-key"] === KEY && headers["x-team"] === "seven"));
  await assert.rejects(connect(t, [url], { headers }).chainId(), /HTTP 401 unknown key …\)/);

  const { stderr } = await runTollgraph(["verify", "--rpc-header", KEY, ...database]);
  assert.match(stderr, /--rpc-header must be "Name: value"/);
  assert.ok(!stderr.includes(KEY));
  for (const text of [
    "X-Key:",
    "X Key: 1",
    "X-Key: é",
    "X-Key: a\rb",
    "Content-Length: 1",
    "https://node.example=X-Key: 1",
  ])
    assert.throws(() => parseRpcHeader(text), { name: "UserError" }, text);
});

test("the WebSocket gets the headers", async (t) => {
  const { url, seen, server } = await listen(t, toAnvil);
  server.on("upgrade", ({ headers }, socket) => {
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    splice(socket, `GET / HTTP/1.1\r\n${lines.join("")}\r\n`);
  });
  const wsUrl = url.replace("http", "ws");
  const chain = connect(t, [logs.anvil.rpcUrl], { headers, wsUrl, pollInterval: 600_000 });
  const consumer = new Consumer(chain);
  await consumer.until(() => consumer.idles > 0);
  assert.equal(seen[0]?.headers.authorization, `Bearer ${KEY}`);
  chain.close();
  await until("the socket is closed", () => seen[0]?.socket.destroyed);
});

test("a proxy carries requests and the WebSocket to a remote node, and never to loopback", async (t) => {
  const proxy = await listen(t, toAnvil);
  proxy.server.on("connect", ({ url }, socket) => {
    if (url?.endsWith(":443")) return void socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    splice(socket);
  });
  setEnv(t, { HTTP_PROXY: proxy.url.replace("//", "//me:hunter22@"), HTTPS_PROXY: new URL(proxy.url).host });
  assert.equal(await connect(t, [logs.anvil.rpcUrl]).chainId(), 31337);
  assert.equal(proxy.seen.length, 0);

  assert.equal(await connect(t, [`http://${REMOTE}/path`], { headers }).chainId(), 31337);
  assert.equal(proxy.seen[0]?.url, `http://${REMOTE}/path`);
  assert.equal(proxy.seen[0].headers["proxy-authorization"], `Basic ${btoa("me:hunter22")}`);

  await assert.rejects(connect(t, [`https://${REMOTE}`], { headers }).chainId(), /403/);
  assert.deepEqual(
    [proxy.seen.at(-1)?.url, proxy.seen.at(-1)?.headers.authorization],
    [`${REMOTE}:443`, undefined],
  );

  const consumer = new Consumer(
    connect(t, [logs.anvil.rpcUrl], { wsUrl: `ws://${REMOTE}`, pollInterval: 600_000 }),
  );
  await until("the subscription prompts a poll", () => consumer.idles > 0);
  assert.equal(proxy.seen.at(-1)?.url, `${REMOTE}:80`);
});

test("the proxy is chosen by scheme, and a malformed one is named without its value", () => {
  const env = { HTTPS_PROXY: "http://secure:1", https_proxy: "" };
  const urls = [
    "https://a.example",
    "wss://a.example",
    "http://a.example",
    "https://localhost",
    "https://[::1]",
  ];
  assert.deepEqual(
    urls.map((url) => proxyFor(new URL(url), env)),
    ["http://secure:1", "http://secure:1", undefined, undefined, undefined],
  );
  assert.throws(() => proxyFor(new URL("https://a.example"), { HTTPS_PROXY: "ftp://me:hunter22@x" }), {
    message: "HTTPS_PROXY must be the http://, https:// or socks5:// URL of a proxy.",
  });
});

test("a poll interval too long for a timer is refused, since it would poll without pause", async () => {
  const { code, stderr } = await runTollgraph(["index", "--poll-interval", 2 ** 31]);
  assert.equal(code, 1);
  assert.match(stderr, /from 1 to 2147483647/);
});
