import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { parse } from "yaml";
import { parseSchema } from "../../api/engine/model/schema.ts";
import { PROTOCOLS } from "../../api/market/index.ts";
import { marketModel, marketPartsLacking } from "../../api/market/shared/model.ts";
import { packagePath } from "../../api/paths.ts";

test("the list has an entry for each protocol of the schema, with the contracts of its manifest", () => {
  assert.deepEqual(
    PROTOCOLS.map(({ name }) => name.toUpperCase()),
    marketModel().enums.get("Protocol").values,
  );
  for (const { name, contracts } of PROTOCOLS) {
    const { dataSources } = parse(readFileSync(packagePath("subgraph", name, "manifest.yaml"), "utf8"));
    assert.deepEqual(Object.keys(contracts).sort(), Object.keys(dataSources).sort());
  }
});

test("a schema extends the market while it only adds to it", () => {
  const schema = readFileSync(packagePath("schema.graphql"), "utf8");
  const extended = `${schema.replace("  feeDenominator:", "  note: String\n  feeDenominator:")} type Tip @entity { id: ID! }`;
  assert.deepEqual(marketPartsLacking(parseSchema(extended)), []);
  const ownSigner = schema.replaceAll("signer: Account", "signer: Bytes").replaceAll('"signer"', '"user"');
  assert.deepEqual(marketPartsLacking(parseSchema(ownSigner)), []);
  const changed = schema.replace("feeDenominator: BigInt", "feeDenominator: String");
  assert.deepEqual(marketPartsLacking(parseSchema(changed)), ["SettlementSetting.feeDenominator"]);
});
