import type { ServerResponse } from "node:http";
import type { BlockRef } from "../chain/types.ts";
import { FAILURE_MARK, FORMATS, type Format } from "../export/formats.ts";
import { parseSelection } from "../export/selection.ts";
import { NothingIndexedError, readFeeLedger } from "../store/market/fee-ledger.ts";
import { HttpError } from "./refusal.ts";
import type { Route, RouteContext } from "./route.ts";

// A client that stops reading would otherwise hold a connection and a snapshot for good.
const STALL_MS = 120_000;

export const exportRoutes: Route[] = [...FORMATS].map(([extension, format]) => ({
  path: `/export/fees.${extension}`,
  isExport: true,
  handle: (context) => exportFees(context, extension, format),
}));

async function exportFees(context: RouteContext, extension: string, format: Format): Promise<void> {
  const { request, response, url, database } = context;
  const selection = parseSelection(url.searchParams);
  const disconnected = new AbortController();
  const { signal } = disconnected;
  response.once("close", () => disconnected.abort());
  try {
    await readFeeLedger(database, selection, signal, async (ledger) => {
      // Sent as late as can be, so that an early failure still gets an error status.
      const begin = (): void => {
        if (!response.headersSent) response.writeHead(200, headers(ledger.block, extension, format));
      };
      if (request.method === "HEAD") return begin();
      for await (const chunk of format.encode(ledger)) {
        begin();
        await deliver(response, chunk);
        signal.throwIfAborted();
      }
      begin();
    });
    response.end();
  } catch (error) {
    if (signal.aborted) return;
    if (error instanceof NothingIndexedError) throw new HttpError(503, error.message);
    if (response.headersSent) await deliver(response, FAILURE_MARK);
    throw error;
  }
}

function headers(
  block: BlockRef,
  extension: string,
  { contentType }: Format,
): Record<string, string | number> {
  return {
    "content-type": contentType,
    "content-disposition": `attachment; filename="fees-${block.number}.${extension}"`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "tollgraph-block-number": block.number,
    "tollgraph-block-hash": block.hash,
    "tollgraph-block-timestamp": block.timestamp,
  };
}

/** Resolves once the system has taken the chunk, or the client is gone. */
function deliver(response: ServerResponse, chunk: string | Uint8Array): Promise<void> {
  return new Promise((resolve) => {
    const stalled = setTimeout(() => response.destroy(), STALL_MS);
    const done = (): void => {
      clearTimeout(stalled);
      response.off("close", done);
      resolve();
    };
    response.once("close", done).write(chunk, done);
  });
}
