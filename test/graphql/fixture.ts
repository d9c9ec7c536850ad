import assert from "node:assert/strict";
import { after } from "node:test";
import { siteFor } from "../../api/cli/site.ts";
import {
  createCatalog,
  createGeneration,
  dropRetiredGenerations,
  readCatalog,
  serveGeneration,
} from "../../api/engine/store/catalog.ts";
import { type Database, openDatabase, toBytes } from "../../api/engine/store/database.ts";
import { buildAllIndexes } from "../../api/engine/store/postponed-indexes.ts";
import { rollBack, setBackfilled, setHead, setTarget } from "../../api/engine/store/sync-state.ts";
import { type ApiOptions, startApi } from "../../api/http/server.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { createDatabase } from "../support/postgres.ts";

export const GENESIS_TIME = 1_700_000_000;

export const address = (number: number) => `0x${number.toString(16).padStart(40, "0")}` as const;

/** Blocks are ten seconds apart. A branch gives them other hashes. */
export const blockAt = (number: number, branch = 0) => ({
  number,
  hash: `0x${(branch * 2 ** 32 + number).toString(16).padStart(64, "0")}` as const,
  timestamp: GENESIS_TIME + 10 * number,
});

const BLANKS = { Bytes: address(0), String: "", BigInt: 0, Int: 0, Boolean: false };

/** An index whose blocks a test writes itself, for states that a chain would take long to reach. */
export class ScriptedIndex {
  readonly url: string;
  readonly sql: Database;
  schema: string;
  #branch = 0;

  static async create(url?: string, deployment = "first", home?: string): Promise<ScriptedIndex> {
    const index = new ScriptedIndex(url ?? (await createDatabase()).url);
    const migrations = readMigrations();
    await index.sql.begin(async (sql) => {
      const isFirst = !(await readCatalog(sql, home));
      if (isFirst) await createCatalog(sql, { chainId: 1, genesisHash: undefined }, migrations, home);
      index.schema = await createGeneration(
        sql,
        { id: deployment, subgraphHash: "", contracts: {} },
        migrations,
        home,
      );
      await setBackfilled(sql, index.schema, true);
      if (isFirst) await serveGeneration(sql, index.schema);
    });
    await buildAllIndexes(index.sql, index.schema);
    return index;
  }

  private constructor(url: string) {
    this.url = url;
    this.sql = openDatabase(url, { max: 2, unref_sockets: true });
  }

  /** Commits a block with new versions of these rows, by entity name. Required fields left out are blank. */
  commit(number: number, changes: Record<string, Record<string, unknown>[]> = {}): Promise<void> {
    const block = blockAt(number, this.#branch);
    return this.sql.begin(async (sql) => {
      for (const [name, rows] of Object.entries(changes)) {
        const entity = marketModel().entities.get(name);
        const table = sql.identifier(this.schema, entity.table);
        const versions = rows.map((row) => ({ ...columnsOf(entity, row), block_from: number }));
        const ids = versions.map(({ id }) => id);
        if (!entity.immutable)
          await sql`update ${table} set block_to = ${number} where block_to is null and id = any(${ids}::bytea[])`;
        await sql`insert into ${table} ${sql(versions)}`;
      }
      await sql`insert into ${sql.identifier(this.schema, "_block")} values (${number}, ${toBytes(block.hash)}, ${block.timestamp})`;
      await setHead(sql, this.schema, block);
      await setTarget(sql, this.schema, number);
    });
  }

  /** Later commits are on a new branch. `fork` must be on the first one. */
  async rollBack(fork: number): Promise<void> {
    await this.sql.begin((sql) => rollBack(sql, this.schema, marketModel(), blockAt(fork)));
    this.#branch++;
  }

  /** Replaces the index being served, as the end of a rebuild does. */
  async takeOver(): Promise<void> {
    await this.sql.begin((sql) => serveGeneration(sql, this.schema));
    await this.sql.begin((sql) => dropRetiredGenerations(sql, this.schema));
  }
}

function columnsOf(entity, row) {
  return Object.fromEntries(
    entity.fields.map(({ name, column, scalar, required, enumName }) => {
      const blank = enumName ? marketModel().enums.get(enumName).values[0] : BLANKS[scalar];
      const value = row[name] ?? (required ? blank : null);
      return [column, scalar === "Bytes" && value !== null ? toBytes(value) : value];
    }),
  );
}

export async function post(url: string, query: string, variables?: object) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  return response.json();
}

const running = [];

after(() => Promise.all(running.map((api) => api.close())));

/** An API that closes when the test file ends. */
export async function serve(databaseUrl: string, options: Partial<ApiOptions> = {}) {
  const api = await startApi({ databaseUrl, siteFor, ...options });
  running.push(api);
  const graphqlUrl = `${api.url}/graphql`;
  return {
    ...api,
    graphqlUrl,
    socketUrl: graphqlUrl.replace("http", "ws"),
    async data(query: string, variables?: object) {
      const { data, errors } = await post(graphqlUrl, query, variables);
      assert.equal(errors, undefined, JSON.stringify(errors));
      return data;
    },
    /** The first error of a request that must fail. */
    async error(query: string, variables?: object) {
      const answer = await post(graphqlUrl, query, variables);
      assert.ok(answer.errors, `No error in ${JSON.stringify(answer).slice(0, 200)}`);
      return answer.errors[0];
    },
    /** The value of one line of /metrics. */
    async metric(line: string) {
      const lines = (await (await fetch(`${api.url}/metrics`)).text()).split("\n");
      return Number(lines.find((text) => text.startsWith(`${line} `))?.split(" ")[1] ?? 0);
    },
  };
}
