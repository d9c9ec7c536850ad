import type { Socket } from "node:net";
import { setImmediate as nextPass } from "node:timers/promises";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { splitNames } from "../engine/config/network-names.ts";
import { ExportUnavailable, parseBlocks } from "../engine/export/block.ts";
import { type Dataset, type DatasetReader, type Export, withDataset } from "../engine/export/dataset.ts";
import { FAILURE_MARK, FORMATS, type Format } from "../engine/export/formats.ts";
import { blockFact } from "../engine/export/networks.ts";
import { LimitError, type Limits } from "../engine/graphql/limits.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import type { Database } from "../engine/store/database.ts";
import { closeSignal } from "./connections.ts";
import { beginResponse, drop, untilTaken } from "./delivery.ts";
import { downloadEncoding } from "./gzip.ts";
import { HttpError, type Present, refuse } from "./refusal.ts";
import type { Site } from "./site.ts";

export interface ExportOptions {
  /** A pool of its own, with no limit on statement time. */
  database: Database;
  networks: ServedNetworks<Site>;
  limits: Limits;
  present: Present;
}

interface Download {
  socket: Socket;
  /** When it began to wait for its reader, if it is waiting. */
  waitingSince?: number | undefined;
}

// An export holds little memory, so its reader may rest for longer, unless another export wants its place.
const LONGEST_STALL_MS = 120_000;

export function addExportRoutes(
  app: FastifyInstance,
  { database, networks, limits, present }: ExportOptions,
): void {
  const downloads = new Set<Download>();

  function admit(download: Download): void {
    if (downloads.size < limits.maxExports) return void downloads.add(download);
    const now = performance.now();
    for (const { socket, waitingSince = now } of downloads)
      if (now - waitingSince > limits.maxStallMs) drop(socket);
    throw new LimitError("maxExports", limits, "Try again shortly.");
  }

  async function send(download: Download, reply: FastifyReply, chunk: string | Uint8Array): Promise<void> {
    download.waitingSince = performance.now();
    const stallMs = Math.max(LONGEST_STALL_MS, limits.maxStallMs);
    await untilTaken(download.socket, stallMs, (taken) => reply.raw.write(chunk, taken));
    download.waitingSince = undefined;
    // With a fast reader and rows in the buffer, nothing else here would let the event loop move on.
    await nextPass();
  }

  for (const [extension, format] of FORMATS) {
    async function handler(request: FastifyRequest, reply: FastifyReply): Promise<void> {
      const { name } = request.params as { name: string };
      await networks.refresh();
      const filters = new URL(request.url, "http://host").searchParams;
      const names = splitNames(filters.getAll("network"), (text) =>
        networks.all.some((each) => each.name === text),
      );
      filters.delete("network");
      const [first = networks.first, ...others] = names.map((each) => networks.named(each));
      const chosen = [first, ...others];
      const blocks = parseBlocks(
        filters.getAll("block"),
        chosen.map((each) => each.name),
      );
      filters.delete("block");
      await first.refresh();
      // Mistakes are told without the database, but the columns must be those of the very index that is read.
      exportNamed(first.offer, name)(filters);
      const read: DatasetReader = async (source) =>
        exportNamed(await first.offerOf(source.sql, source.schema), name)(filters)(source);
      const download = { socket: request.raw.socket };
      const signal = closeSignal(download.socket);
      const encoding = downloadEncoding(reply, extension !== "parquet");
      admit(download);
      try {
        const wanted = { read, networks: chosen, blocks, namesNetwork: names.length > 0, signal };
        await withDataset(database, wanted, async (dataset) => {
          // Sent as late as can be, so that an early failure still gets an error status.
          const begin = (): void => {
            if (!reply.raw.headersSent)
              beginResponse(
                reply.headers(encoding.headers).headers(headers(dataset, name, extension, format)),
              );
          };
          if (request.method === "HEAD") return begin();
          for await (const chunk of format.encode(dataset)) {
            begin();
            await send(download, reply, await encoding.encode(chunk));
            signal.throwIfAborted();
          }
          begin();
        });
        reply.raw.end(encoding.end());
      } catch (error) {
        if (signal.aborted) return void reply.hijack();
        if (error instanceof ExportUnavailable) throw new HttpError(503, error.message);
        if (!reply.raw.headersSent) throw error;
        await send(download, reply, await encoding.encode(FAILURE_MARK));
        refuse(reply, error, present);
      } finally {
        downloads.delete(download);
      }
    }
    app.route({ method: ["GET", "HEAD"], url: `/export/:name.${extension}`, handler });
  }
}

function exportNamed({ exports }: Site, name: string): Export {
  const chosen = exports.get(name);
  if (!chosen) throw new HttpError(404, `Not found. The exports are ${[...exports.keys()].join(", ")}.`);
  return chosen;
}

function headers(
  dataset: Dataset,
  name: string,
  extension: string,
  { contentType }: Format,
): Record<string, string> {
  const fileName = `${name}${dataset.blocks ? "" : `-${dataset.block.number}`}.${extension}`;
  const hasHeaders = [...(dataset.blocks?.values() ?? [dataset.block])].every(({ hash }) => hash);
  return {
    "content-type": contentType,
    "content-disposition": `attachment; filename="${fileName}"`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "tollgraph-block-number": blockFact(dataset, "number"),
    ...(hasHeaders && {
      "tollgraph-block-hash": blockFact(dataset, "hash"),
      "tollgraph-block-timestamp": blockFact(dataset, "timestamp"),
    }),
  };
}
