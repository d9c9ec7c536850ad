import fastify, { type FastifyInstance, type FastifyServerOptions } from "fastify";

/** Fastify without its JSON Schema compilers, which no route uses and which are most of its time to load. */
export function createFastify(options: FastifyServerOptions): FastifyInstance {
  const compilersFactory = { buildValidator: refuseSchemas, buildSerializer: refuseSchemas };
  return fastify({ ...options, schemaController: { compilersFactory } });
}

function refuseSchemas(): never {
  throw new Error("Routes here take no JSON Schema");
}
