import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { parse } from "csv-parse/sync";
import { formatUnits } from "viem";
import { packagePath } from "../../api/paths.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, scratchFolder, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { buildSubgraph } from "../support/subgraphs.ts";

const manual = readFileSync(packagePath("docs/subgraphs.md"), "utf8");
const project = await buildSubgraph("examples/token-ledger");
// Like the demo's chain, it begins with the dollar token that the example's manifest names.
const chain = await startChain();
after(() => chain.stop());
const { usd, dai } = chain.stage.tokens;
const [giver, taker] = chain.stage.cast.users;
chain.stage.send(giver, usd, "transfer", [taker.address, usd.amount(12.5)]);
await chain.stage.mine();

/** The arguments of the manual's first command that matches, with this test's paths and URLs in place of its own. */
function commandLike(pattern: RegExp, own: Record<string, string> = {}): string[] {
  const line = manual.split("\n").find((line) => line.startsWith("tollgraph ") && pattern.test(line));
  assert.ok(line, `the manual has no command like ${pattern}`);
  const places = {
    "examples/token-ledger": project,
    "http://127.0.0.1:8545": chain.rpcUrl,
    4001: "0",
    ...own,
  };
  return line
    .split(" ")
    .slice(1)
    .map((word) => places[word] ?? word);
}

async function start(t, args: string[], cwd = scratchFolder()): Promise<string> {
  const tollgraph = spawnTollgraph(args, { cwd });
  t.after(() => tollgraph.stop());
  return tollgraph.ready();
}

test("the manual's walk through the example: start, query and export", async (t) => {
  const cwd = scratchFolder();
  const base = await start(t, commandLike(/^tollgraph start/), cwd);
  const logs = await chain.client.getContractEvents({ ...usd, eventName: "Transfer", fromBlock: 0n });

  const { query } = JSON.parse(/-d '(.*?)'/s.exec(manual)[1]);
  for (const path of ["/graphql", "/subgraphs/name/ANY", "/subgraphs/name/someone/ledger"]) {
    const [{ holdings, ...token }] = (await queryGraphql(base + path, query)).tokens;
    assert.deepEqual(token, {
      symbol: "dUSD",
      supply: formatUnits(await chain.stage.read(usd, "totalSupply", []), usd.decimals),
      holderCount: new Set(logs.map(({ args }) => args.to)).size,
    });
    assert.deepEqual(holdings[0], { holder: taker.address.toLowerCase(), balance: "10000012.5" });
  }

  const csv = Buffer.from(await (await fetch(`${base}/export/transfers.csv`)).arrayBuffer()).toString();
  assert.deepEqual(
    parse(csv, { columns: true, bom: true })
      .map(({ id, to, amount }) => [id, to, amount])
      .sort(),
    logs
      .map(({ transactionHash, logIndex, args }) => [
        `${transactionHash}-${logIndex}`,
        args.to.toLowerCase(),
        formatUnits(args.value, usd.decimals),
      ])
      .sort(),
  );
  const saved = await runTollgraph(commandLike(/^tollgraph export/), { cwd });
  assert.match(saved.stderr, new RegExp(`Exported ${logs.length} transfers`));
  assert.ok(existsSync(join(cwd, "transfers.parquet")));
  const printed = await runTollgraph(commandLike(/^tollgraph export/, { "transfers.parquet": "-" }), { cwd });
  assert.equal(printed.stdout, csv);
});

test("the manual's networks.json points the same build at another token", async (t) => {
  const file = writeNetworks({ sepolia: { Token: { address: dai.address, startBlock: 2 } } });
  const args = commandLike(/^tollgraph start.*--networks/, { "networks.json": file, URL: chain.rpcUrl });
  const base = await start(t, [...args, "--port", "0"]);
  assert.deepEqual(await queryGraphql(`${base}/graphql`, "{ tokens { symbol decimals } }"), {
    tokens: [{ symbol: "dDAI", decimals: 18 }],
  });
});
