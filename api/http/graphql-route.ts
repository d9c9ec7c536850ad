import type { IncomingMessage, ServerResponse } from "node:http";
import { UserError } from "../errors.ts";
import type { Engine, GraphqlRequest, Operation } from "../graphql/engine.ts";
import { LimitError, type Limits } from "../graphql/limits.ts";
import { HttpError } from "./refusal.ts";
import { send } from "./route.ts";

const GRAPHQL_RESPONSE = "application/graphql-response+json";

/** GraphQL over HTTP, by GET or POST. */
export async function serveGraphql(
  request: IncomingMessage,
  response: ServerResponse,
  engine: Engine,
  limits: Limits,
): Promise<void> {
  const mediaType = mediaTypeFor(request.headers.accept);
  const contentType = `${mediaType}; charset=utf-8`;
  const parameters = checkParameters(await readParameters(request, limits));
  let operation: Operation;
  try {
    operation = engine.prepare(parameters);
    if (operation.type === "subscription")
      throw new UserError("A subscription needs a WebSocket: connect to this URL with graphql-ws.");
  } catch (error) {
    // Under plain JSON a client reads errors from a 200, as it does from graph-node.
    const status = mediaType === GRAPHQL_RESPONSE ? 400 : 200;
    return send(response, status, contentType, JSON.stringify({ errors: engine.present(error) }));
  }
  const { json, unavailable } = await engine.answer(operation);
  if (unavailable) response.setHeader("retry-after", 1);
  send(response, unavailable ? 503 : 200, contentType, json);
}

/** The first of the two that the client names; a wildcard means plain JSON. */
function mediaTypeFor(accept: string | undefined): string {
  if (!accept) return "application/json";
  const named = /application\/(graphql-response\+)?json/i.exec(accept);
  if (named || /(\*|application)\/\*/.test(accept)) return named?.[1] ? GRAPHQL_RESPONSE : "application/json";
  throw new HttpError(406, `Answers are application/json or ${GRAPHQL_RESPONSE}; accept one of them.`);
}

async function readParameters(request: IncomingMessage, limits: Limits): Promise<unknown> {
  if (request.method === "GET" || request.method === "HEAD") {
    const search = new URL(request.url ?? "", "http://host").searchParams;
    const [variables, extensions] = ["variables", "extensions"].map((name) =>
      parseJson(search.get(name) || "null", name),
    );
    return { query: search.get("query"), operationName: search.get("operationName"), variables, extensions };
  }
  if (request.method !== "POST") throw new HttpError(405, "Use GET or POST.", { allow: "GET, HEAD, POST" });
  // graph-node reads any body as JSON, and a bare fetch() or curl -d labels it as text or as a form.
  if (
    !/^(application\/(json|x-www-form-urlencoded)|text\/plain)/i.test(request.headers["content-type"] ?? "")
  )
    throw new HttpError(415, "Send the request as content-type: application/json.");
  return parseJson(await readBody(request, limits), "The body");
}

function readBody(request: IncomingMessage, limits: Limits): Promise<string> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > limits.maxBodyBytes)
      throw new LimitError("maxBodyBytes", limits);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limits.maxBodyBytes) chunks.push(chunk);
      else reject(new LimitError("maxBodyBytes", limits));
    });
    request.on("end", () => resolve(String(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks))));
    request.on("error", () => reject(new UserError("The request was cut short.")));
  });
}

function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text.startsWith("\uFEFF") ? text.slice(1) : text);
  } catch {
    throw new UserError(`${what} is not valid JSON.`);
  }
}

function checkParameters(parameters: unknown): GraphqlRequest {
  if (!isMap(parameters))
    throw new UserError('Send one JSON object, such as {"query": "{ tokens { id } }"}.');
  const { query, operationName, variables, extensions } = parameters;
  if (typeof query !== "string")
    throw new UserError("Give the GraphQL text as query. /graphiql has an editor.");
  if (operationName != null && typeof operationName !== "string")
    throw new UserError("operationName must be a string.");
  if (variables != null && !isMap(variables)) throw new UserError("variables must be a JSON object.");
  if (extensions != null && !isMap(extensions)) throw new UserError("extensions must be a JSON object.");
  return { query, operationName: operationName || undefined, variables };
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
