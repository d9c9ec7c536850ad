import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import {
  buildClientSchema,
  findBreakingChanges,
  findDangerousChanges,
  getIntrospectionQuery,
  validateSchema,
} from "graphql";
import { createClient } from "graphql-ws";
import { WebSocket } from "ws";
import { parseSchema } from "../../api/engine/model/schema.ts";
import { FEATURES, WIDER_FEATURES } from "../graphql/query-generator.ts";
import { startChain } from "../support/chain.ts";
import { type Entities, queryGraphql } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { startBothEngines } from "../support/subgraphs.ts";
import { playHistory } from "./dialect-history.ts";
import { buildDialect } from "./dialect-project.ts";
import { ask, assertSameAnswers } from "./generated-queries.ts";

const QUERIES = Number(process.env.DIALECT_QUERIES ?? 500);
const SEED = process.env.DIALECT_SEED ?? "dialect";

describe("a schema with every feature, beside the real graph-node", needsGraphNode, () => {
  let chain: Awaited<ReturnType<typeof startChain>>;
  let history: Awaited<ReturnType<typeof playHistory>>;
  let engines: Awaited<ReturnType<typeof startBothEngines>>;
  let entities: Entities;
  let url: string;

  const ours = (query: string, variables?: object) => queryGraphql(url, query, variables);
  const theirs = (query: string) => engines.graphNode.query(query);
  const refusal = async (query: string) => (await ask(url, query)).errors?.[0];

  before(async () => {
    const building = buildDialect();
    chain = await startChain();
    const { project, schema } = await building;
    history = await playHistory(chain, parseSchema(schema), SEED);
    engines = await startBothEngines(project, chain.rpcUrl, history.contracts);
    entities = await engines.assertSameAt(history.blocks.at(-1).number);
    url = await engines.index.graphqlUrl();
  });

  after(async () => {
    await engines?.stop();
    await chain?.stop();
  });

  test("every stored value is equal at every block", async () => {
    for (const { number } of history.blocks) await engines.assertSameAt(number);
  });

  test("introspection has all that graph-node's has, of the same types", async () => {
    const introspect = async (query) => buildClientSchema(await query(getIntrospectionQuery()));
    const [expected, actual] = [await introspect(theirs), await introspect(ours)];
    assert.deepEqual(validateSchema(actual), []);
    // Aggregations, directives for writing a subgraph, and the mappings' log.
    const unrelated =
      /(Aggregation_\w+|Float|entity|subgraphId|derivedFrom|_?Log\w+|Query\._logs) was removed/;
    // The other way round, a type that is only stricter or looser shows as well.
    const differences = [
      ...findBreakingChanges(expected, actual).filter(({ description }) => !unrelated.test(description)),
      ...findBreakingChanges(actual, expected).filter(
        ({ type }) => !/^(TYPE|FIELD|DIRECTIVE\w*)_REMOVED/.test(type),
      ),
      ...findDangerousChanges(expected, actual).filter(
        ({ description }) => !/Block_height/.test(description),
      ),
    ];
    const isSecondKey = ({ description }) => /\barg then(By|Direction)\b/.test(description);
    assert.deepEqual(
      differences.filter((difference) => !isSecondKey(difference)),
      [],
    );
  });

  test(`${QUERIES} generated queries get equal answers`, async (t) => {
    const { model, graphNode } = engines;
    const options = { seed: SEED, count: QUERIES, blocks: history.blocks };
    const { nonEmpty, unanswered, used } = await assertSameAnswers(
      model,
      entities,
      url,
      graphNode.url,
      options,
    );
    t.diagnostic(`${nonEmpty} answers were not empty, and graph-node failed on ${unanswered}`);
    assert.ok(nonEmpty > QUERIES * 0.5);
    assert.deepEqual(
      [...FEATURES, ...WIDER_FEATURES].filter((feature) => !used.has(feature)),
      [],
    );
  });

  test("so do the corners", async () => {
    const past = `block: { number: ${history.blocks[1].number} }`;
    const corners = [
      `{ erc20Tokens(where: { price: "0.${"3".repeat(50)}" }) { id } }`,
      `{ erc20Tokens(where: { price_gte: "9.98${"9".repeat(40)}", price_lte: "9.98${"9".repeat(40)}" }) { id } }`,
      `{ visits(where: { fee_lte: "-12345.677${"9".repeat(40)}" }) { id } }`,
      '{ erc20Tokens(where: { price_in: ["1.500", "1E2", "1e-30", 0] }) { id } }',
      '{ erc20Tokens(where: { price_gt: "1e-6000", price_lt: "123e6000" }) { id } }',
      "{ erc20Tokens(where: { price_gte: 9.990000000000000000001, nonce_gte: 4294967296 }) { id } }",
      '{ a: status(id: 7) { id } b: status(id: "-14") { id } c: status(id: "5") { id } }',
      '{ a: person(id: "0xab") { id } b: person(id: "0xAb") { id } c: person(id: 10) { id } d: person(id: "") { id } }',
      '{ nfts(where: { texts_contains_nocase: ["REX", "A_%", "ZOË"] }) { id } }',
      '{ nfts(where: { texts_not_contains: ["Rex", "NULL"], ints_not: [] }) { id } }',
      "{ pets { ... on Dog { tricks } } }",
      "{ pets { ... on Cat { x: lives } ... on Dog { x: tricks } name ... on Cat { name story } } }",
      "{ dogs { ... on Pet { ... on Cat { lives } ... on Named { name } } } }",
      "{ pets { ...Owner ... on Dog { ...Owner owner { name } } } } fragment Owner on Pet { owner { id } }",
      `{ pets(${past}) { id fans { id } walkers(orderBy: name, first: 2) { id } } }`,
      `{ persons(${past}) { id pets { id } tokens { id } events { __typename id } } }`,
      `{ times(${past}) { json place count positions { id place } parent { id } } }`,
      `{ shadows(${past}) { id passport { number } times { id } } }`,
      '{ dogSearch(text: "the") { id } catSearch(text: "running") { id } personSearch(text: "cheval") { id } }',
    ];
    for (const query of corners)
      assert.deepEqual({ query, data: await ours(query) }, { query, data: await theirs(query) });
  });

  test("a mistake is refused by name, as graph-node refuses it", async () => {
    const mistakes: [string, RegExp][] = [
      ['{ dogSearch(text: "two words") { id } }', /text is not a search/],
      ["{ dogs(orderBy: tags) { id } }", /cannot be ordered by "tags"/],
      ['{ status(id: "seven") { id } }', /"seven" is not an exact whole number/],
      ['{ statuses(where: { id: "9223372036854775808" }) { id } }', /does not fit in 64 bits/],
      ['{ visits(where: { fee: "1.2.3" }) { id } }', /"1.2.3" is not a decimal number/],
      ['{ visits(where: { at: "yesterday" }) { id } }', /"yesterday" is not an exact whole number/],
      ['{ nfts(where: { hashes_contains: ["0xzz"] }) { id } }', /is not hexadecimal/],
    ];
    for (const [query, message] of mistakes) {
      await assert.rejects(theirs(query), query);
      const error = await refusal(query);
      assert.match(error.message, message);
      assert.equal(error.extensions.code, "BAD_USER_INPUT");
    }
  });

  test("a required reference that has lost its target is an error, even for its id alone", async () => {
    const { number } = history.blocks.at(-1);
    history.ledger.emit(
      "Saved",
      "Passport",
      "lost",
      "id;String;one;lost|holder;String;one;nobody|number;Int;one;1",
    );
    await chain.stage.mine();
    await Promise.all([engines.graphNode.waitForBlock(number + 1), engines.index.synced()]);
    const query = '{ pets(first: 1) { id } passport(id: "lost") { holder { id } } }';
    await assert.rejects(theirs(query), /Null value resolved for non-null field `holder`/);
    assert.deepEqual((await refusal(query)).path, ["passport", "holder"]);
  });

  test("a filter reaches through a field that each entity of an interface gets in its own way", async () => {
    const { pets } = await theirs("{ pets { id walkers { id } } }");
    const walker = pets.flatMap(({ walkers }) => walkers)[0].id;
    assert.deepEqual(
      (
        await ours("query ($walker: String) { pets(where: { walkers_: { id: $walker } }) { id } }", {
          walker,
        })
      ).pets,
      pets.filter(({ walkers }) => walkers.some(({ id }) => id === walker)).map(({ id }) => ({ id })),
    );
  });

  test("connections page through ids of every type, and interfaces, in graph-node's order", async () => {
    const { number, timestamp } = history.blocks[2];
    for (const [list, order, selection] of [
      ["persons", "id", "id name"],
      ["statuses", "label orderDirection: desc", "id earlier { id }"],
      ["erc20Tokens", "price", "id price"],
      ["dogs", "owner__name", "id"],
      ["pets", "weight orderDirection: desc", "__typename id ... on Cat { lives friends { name } }"],
      ["events", "at", "id ... on Visit { fee }"],
    ]) {
      const { all } = await theirs(
        `{ all: ${list}(orderBy: ${order} block: { number: ${number} }) { ${selection} } }`,
      );
      const query = `query ($after: String, $time: Time_) {
        page: ${list}Connection(orderBy: ${order} first: 2 after: $after block: { timestamp: $time }) {
          totalCount nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`;
      const nodes = [];
      for (let cursor = null, more = true; more; ) {
        const { page } = await ours(query, { after: cursor, time: timestamp + 1 });
        assert.equal(page.totalCount, all.length);
        nodes.push(...page.nodes);
        ({ hasNextPage: more, endCursor: cursor } = page.pageInfo);
      }
      assert.deepEqual(nodes, all, list);
    }
  });

  test("aggregates agree with graph-node's rows", async () => {
    const groupsOf = (rows, key) => Map.groupBy(rows, (row) => row[key]);
    const total = (rows, key) => String(rows.reduce((sum, row) => sum + BigInt(row[key]), 0n));

    const pets = groupsOf([...entities.Dog, ...entities.Cat], "owner");
    const { petsAggregate } = await ours("{ petsAggregate(groupBy: [owner]) { owner { id } count } }");
    assert.deepEqual(
      new Map(petsAggregate.map(({ owner, count }) => [owner?.id ?? null, count])),
      new Map([...pets].map(([owner, rows]) => [owner, rows.length])),
    );

    const { erc20TokensAggregate } = await ours("{ erc20TokensAggregate { sum { nonce } } }");
    assert.deepEqual(erc20TokensAggregate, [{ sum: { nonce: total(entities.ERC20Token, "nonce") } }]);

    // Hundredths add exactly as whole numbers.
    const fees = ["1.5", "9.99", "100"];
    const cents = entities.Visit.filter(({ fee }) => fees.includes(fee)).map(({ fee }) =>
      Math.round(fee * 100),
    );
    const { visitsAggregate } = await ours(
      "query ($fees: [BigDecimal!]) { visitsAggregate(where: { fee_in: $fees }) { sum { fee } max { fee } } }",
      { fees },
    );
    const [sum, max] = [cents.reduce((a, b) => a + b), Math.max(...cents)].map((it) => ({
      fee: String(it / 100),
    }));
    assert.deepEqual(visitsAggregate, [{ sum, max }]);

    // Time has its own count and sum, and the schema has a CatsAggregate.
    const times = groupsOf(entities.Time, "sum");
    assert.deepEqual(
      await ours(
        "{ timesAggregate(groupBy: [sum]) { sum count count_ sum_ { min } } catsAggregate_ { count } }",
      ),
      {
        timesAggregate: [false, true]
          .filter((key) => times.has(key))
          .map((key) => ({
            sum: key,
            count: null,
            count_: times.get(key).length,
            sum_: { min: total(times.get(key), "min") },
          })),
        catsAggregate_: [{ count: entities.Cat.length }],
      },
    );
  });

  test("the limits count stored lists, searches and each entity of an interface", async () => {
    const nested = (levels: number, wrap: (inner: string) => string) =>
      Array.from({ length: levels }).reduce<string>(wrap, "id");
    const limits = {
      maxFirst: '{ dogSearch(text: "dog", first: 1001) { id } }',
      maxRows: `{ pets(first: 1000) { ${nested(2, (inner) => `... on Dog { friends(first: 1000) { ${inner} } }`)} } }`,
      maxDepth: `{ pets(first: 1) { ${nested(20, (inner) => `friends(first: 1) { ${inner} }`)} } }`,
      // Each level is planned once for a dog and once for a cat.
      maxFields: `{ pets(first: 1) { ${nested(15, (inner) => `... on Dog { friends(first: 1) { id } } friends(first: 1) { ${inner} }`)} } }`,
    };
    for (const [limit, query] of Object.entries(limits))
      assert.deepEqual((await refusal(query))?.extensions, { code: "LIMIT_EXCEEDED", limit });
    const wide = `{ persons(where: { or: [${"{ favourite_: {} }".repeat(1001)}] }) { id } }`;
    assert.match((await refusal(wide)).message, /interfaces from 2000 tables at most/);
    // Fields that the entities share are planned once.
    await ours(`{ pets(first: 1) { ${nested(15, (inner) => `id friends(first: 1) { ${inner} }`)} } }`);
    // Answers that could be long are counted as they are built.
    for (const query of [
      "{ statuses(first: 1000) { id later(first: 1000) { id label } } }",
      "{ times(first: 1000) { json positions(first: 1000) { json } } }",
    ])
      assert.deepEqual(await ours(query), await theirs(query));
  });

  test("a live query on an interface hears of a new row and of its removal", async (t) => {
    const client = createClient({ url: url.replace("http", "ws"), webSocketImpl: WebSocket });
    t.after(() => client.dispose());
    const answers = client.iterate({
      query:
        'subscription { events(where: { id: "0x1234" }) { __typename at ... on pool_day_Data { volume_USD } } }',
    });
    const next = async () => (await answers.next()).value.data.events;
    assert.deepEqual(await next(), []);

    const fields =
      "id;Bytes;one;0x1234|at;Timestamp;one;5|witnesses;String;list|volume_USD;BigDecimal;one;2.50";
    history.ledger.emit("Saved", "pool_day_Data", "0x1234", fields);
    await chain.stage.mine();
    assert.deepEqual(await next(), [{ __typename: "pool_day_Data", at: "5", volume_USD: "2.5" }]);

    history.ledger.emit("Removed", "pool_day_Data", "0x1234");
    await chain.stage.mine();
    assert.deepEqual(await next(), []);
  });
});
