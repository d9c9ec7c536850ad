import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { packagePath } from "../../api/paths.ts";
import { scratchFolder } from "../support/command.ts";
import { manualExamples, recipe } from "./example-queries.ts";
import { ScriptedIndex, serve } from "./fixture.ts";

const USE = `
import type { WalletQuery, WalletQueryVariables } from "./src/operations.js";
import { RevenueInterval, type Token } from "./src/schema.js";
declare const answer: WalletQuery;
export const balance: bigint = BigInt(answer.serviceSubscriptions[0].balance);
// @ts-expect-error An amount is text, not a number and not any.
export const lossy: number = answer.serviceSubscriptions[0].balance;
export const id: Token["id"] = "0x00";
export const variables: WalletQueryVariables = { user: id, at: 1700000000, interval: RevenueInterval.Day };
`;

const WALLET = `query Wallet($user: String!, $at: Time, $interval: RevenueInterval) {
  serviceSubscriptions(where: { signer: $user }, block: { timestamp: $at }) { balance }
  feeRevenue(interval: $interval) { amount }
}`;

test("graphql-codegen's output compiles, by default and as the manual sets it up", async () => {
  const index = await ScriptedIndex.create();
  await index.commit(1);
  const { graphqlUrl } = await serve(index.url);
  const folder = scratchFolder();
  mkdirSync(join(folder, "src"));
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"), "junction");
  const named = manualExamples.map(({ query }, n) =>
    query.replace(
      /^(?:(query|subscription)\s*\w*\s*)?(?=[({])/m,
      (_, type = "query") => `${type} Example${n} `,
    ),
  );
  const files = {
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({
      compilerOptions: { strict: true, noEmit: true, module: "nodenext", skipLibCheck: true, types: [] },
    }),
    "codegen.ts": recipe("codegen.ts").replace("http://127.0.0.1:4000/graphql", graphqlUrl),
    "default.json": JSON.stringify({
      schema: graphqlUrl,
      documents: "src/*.graphql",
      generates: {
        "default-schema.ts": { plugins: ["typescript"] },
        "default-operations.ts": { plugins: ["typescript-operations"] },
      },
    }),
    "cache.ts": recipe("cache.ts"),
    "src/examples.graphql": [WALLET, ...named].join("\n"),
    "use.ts": USE,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const run = (script, ...args) =>
    promisify(execFile)(process.execPath, [packagePath("node_modules", script), ...args], {
      cwd: folder,
    }).catch(({ stdout, stderr }) => assert.fail(stdout + stderr));
  await run("@graphql-codegen/cli/esm/bin.js");
  await run("@graphql-codegen/cli/esm/bin.js", "--config", "default.json");
  assert.equal((await run("typescript/bin/tsc")).stdout, "");
});
