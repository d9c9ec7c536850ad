import type { IncomingMessage } from "node:http";
import { UserError } from "../engine/errors.ts";
import type { Holding } from "../engine/graphql/budget/memory.ts";
import { LimitError, type Limits } from "../engine/graphql/limits.ts";
import type { GraphqlRequest } from "../engine/graphql/operation.ts";
import { persistedHash } from "./persisted-queries.ts";
import { HttpError } from "./refusal.ts";

/** It has its text, or the hash of a text that was sent before, or both. */
export interface SentRequest extends Omit<GraphqlRequest, "query"> {
  query: string | undefined;
  hash: string | undefined;
}

/** A body can come a byte at a time, each in a buffer of its own. */
const CHUNK_BYTES = 200;

export function readBody(request: IncomingMessage, limits: Limits, holding: Holding): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // graph-node reads any body as JSON, and a bare fetch() or curl -d labels it as text or as a form.
    if (
      !/^(application\/(json|x-www-form-urlencoded)|text\/plain)/i.test(request.headers["content-type"] ?? "")
    )
      throw new HttpError(415, "Send the request as content-type: application/json.");
    if (Number(request.headers["content-length"]) > limits.maxBodyBytes)
      throw new LimitError("maxBodyBytes", limits);
    const cutShort = (): void => reject(new UserError("The request was cut short."));
    if (request.destroyed) return cutShort();
    let chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      try {
        size += chunk.length;
        if (size > limits.maxBodyBytes) throw new LimitError("maxBodyBytes", limits);
        holding.add(chunk.length + CHUNK_BYTES);
        chunks.push(chunk);
      } catch (error) {
        request.off("data", take);
        chunks = [];
        reject(error);
      }
    };
    request.on("data", take).on("error", cutShort);
    request.on("end", () => {
      resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
      chunks = [];
    });
  });
}

/** A list is a batch, whose items are yet to be checked. */
export function requestInBody(body: Buffer): SentRequest | unknown[] {
  const parsed = parseJson(String(body), "The body");
  return Array.isArray(parsed) ? parsed : checkParameters(parsed);
}

export function requestInUrl(url: string): SentRequest {
  const search = new URL(url, "http://host").searchParams;
  const [variables, extensions] = ["variables", "extensions"].map((name) =>
    parseJson(search.get(name) || "null", name),
  );
  return checkParameters({
    query: search.get("query"),
    operationName: search.get("operationName"),
    variables,
    extensions,
  });
}

function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text.startsWith("\uFEFF") ? text.slice(1) : text);
  } catch {
    throw new UserError(`${what} is not valid JSON.`);
  }
}

export function checkParameters(parameters: unknown): SentRequest {
  if (!isMap(parameters))
    throw new UserError('Send one JSON object, such as {"query": "{ tokens { id } }"}.');
  const { operationName, variables, extensions } = parameters;
  if (extensions != null && !isMap(extensions)) throw new UserError("extensions must be a JSON object.");
  const persisted = extensions?.persistedQuery;
  const query = typeof parameters.query === "string" ? parameters.query : undefined;
  if (query === undefined && (parameters.query != null || persisted == null))
    throw new UserError("Give the GraphQL text as query. /graphiql has an editor.");
  if (operationName != null && typeof operationName !== "string")
    throw new UserError("operationName must be a string.");
  if (variables != null && !isMap(variables)) throw new UserError("variables must be a JSON object.");
  return {
    query,
    hash: persistedHash(persisted, query),
    operationName: operationName || undefined,
    variables,
  };
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
