import type { FastifyReply } from "fastify";
import { UserError } from "../engine/errors.ts";
import type { MemoryPool } from "../engine/graphql/budget/memory.ts";
import { takeTurn } from "../engine/graphql/budget/turns.ts";
import type { Answer } from "../engine/graphql/engine.ts";
import { LimitError, type Limits } from "../engine/graphql/limits.ts";
import type { Courier, Send } from "./delivery.ts";
import { type Exchange, errorResponse, prepareOperation } from "./graphql-operation.ts";
import { checkParameters } from "./graphql-request.ts";
import { lengthOf } from "./pieces.ts";
import type { CountRequest } from "./rate-limit.ts";

export interface BatchOptions {
  limits: Limits;
  memory: MemoryPool;
  courier: Courier;
  countRequest: CountRequest;
}

type Result = Pick<Answer, "chunks" | "release">;

/** Short answers wait for each other up to this length, since they compress better together. */
const GATHERED_BYTES = 32_768;
const [OPEN, COMMA, CLOSE] = [Buffer.from("["), Buffer.from(","), Buffer.from("]")];

/**
 * Answers a list of requests as if each were sent when the last had been answered: each counts towards the rate
 * and has budgets of its own, and a long answer is taken by the client before the next is begun.
 */
export async function serveBatch(
  reply: FastifyReply,
  items: readonly unknown[],
  exchange: Exchange,
  options: BatchOptions,
): Promise<void> {
  const { limits, courier } = options;
  if (items.length === 0) throw new UserError("A batch needs at least one operation.");
  if (items.length > limits.maxBatchOperations) throw new LimitError("maxBatchOperations", limits);
  const gathered: Result[] = [];
  let chunks: Buffer[] = [];
  let send: Send | undefined;
  const release = (): void => {
    for (const result of gathered.splice(0)) result.release();
    chunks = [];
  };
  try {
    for (const [index, item] of items.entries()) {
      if (lengthOf(chunks) > GATHERED_BYTES) {
        send ??= await courier.begin(reply);
        await send(chunks, false);
        release();
      }
      if (exchange.asker.signal.aborted) return void reply.hijack();
      // The request itself has been counted for the first.
      const count = async (): Promise<void> => (index > 0 ? options.countRequest(reply.request) : undefined);
      gathered.push(await answerItem(item, count, exchange, options));
      chunks = chunks.concat(index > 0 ? COMMA : OPEN, gathered.at(-1)?.chunks ?? []);
    }
    chunks.push(CLOSE);
    await (send ? send(chunks, true) : courier.respond(reply, chunks));
  } finally {
    release();
  }
}

/** Never rejects: whatever is wrong with one operation is its answer. */
async function answerItem(
  item: unknown,
  count: () => Promise<void>,
  exchange: Exchange,
  { memory }: BatchOptions,
): Promise<Result> {
  const { engine, asker, expectedMs } = exchange;
  const holding = memory.open();
  try {
    await count();
    const request = await takeTurn(asker.client, expectedMs, () => checkParameters(item));
    const prepared = await prepareOperation(request, exchange, holding);
    if (!Buffer.isBuffer(prepared)) return await engine.answer(prepared, asker);
    return { chunks: [prepared], release() {} };
  } catch (error) {
    return { chunks: [errorResponse(engine, error)], release() {} };
  } finally {
    holding.release();
  }
}
