import assert from "node:assert/strict";
import { test } from "node:test";
import { Audit } from "../../api/market/shared/verify/audit.ts";

test("a difference is reported only if a second look at the chain shows it too", async () => {
  const rows = [
    { id: Uint8Array.of(1), indexed: 5n, answers: [6n, 5n] },
    { id: Uint8Array.of(2), indexed: 5n, answers: [7n, 7n] },
    { id: Uint8Array.of(3), indexed: 5n, answers: [5n] },
  ];
  const audit = new Audit(undefined, undefined, undefined, {});
  await audit.compare("Thing", rows, async ({ indexed, answers }) => ({
    amount: [indexed, answers.shift()],
  }));
  assert.deepEqual(audit.differences, [
    { entity: "Thing", id: "0x02", field: "amount", indexed: "5", onChain: "7" },
  ]);
  assert.equal(audit.compared.get("Thing"), 3);
});
