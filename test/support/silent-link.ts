import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A way to the database at `url` that can lose its packets, with neither end told, as a firewall or failover does. */
export async function startSilentLink(t, url: string) {
  const { hostname, port } = new URL(url);
  const links = new Set<{ ends: Socket[]; silent: boolean }>();
  let down = false;
  let trigger: string | undefined;

  const server = createServer((client) => {
    const upstream = connect(Number(port), hostname);
    const link = { ends: [client, upstream], silent: down };
    links.add(link);
    for (const [from, to] of [link.ends, link.ends.toReversed()]) {
      from.setNoDelay(true).on("error", () => {});
      from.on("close", () => link.silent || to.destroy());
      from.on("data", (bytes) => {
        if (!link.silent) to.write(bytes);
        if (trigger === undefined || from !== client || !bytes.includes(trigger)) return;
        trigger = undefined;
        link.silent = true;
      });
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => {
    server.close();
    for (const { ends } of links) for (const end of ends) end.destroy();
  });

  return {
    url: Object.assign(new URL(url), { port: (server.address() as AddressInfo).port }).href,
    /** Silences the open connections for good, and new ones until `restore`. */
    cut() {
      down = true;
      for (const link of links) link.silent = true;
    },
    restore() {
      down = false;
    },
    /** Silences the next connection that sends `text`, once the server has it. */
    cutAfter(text: string) {
      trigger = text;
    },
  };
}
