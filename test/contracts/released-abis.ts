import assert from "node:assert/strict";
import { test } from "node:test";
import { readArtifact } from "../../api/market/shared/deploy/artifacts.ts";
import { RELEASED } from "./released.ts";

const KEYS = ["type", "name", "inputs", "outputs", "components", "indexed", "anonymous", "stateMutability"];
const shape = (item) => JSON.stringify(item, KEYS);

test("every released function, event and error is still declared exactly as it was", () => {
  const missing = Object.entries(RELEASED).flatMap(([name, { abi }]) => {
    const present = new Set(readArtifact(name).abi.map(shape));
    return abi.filter((item) => !present.has(shape(item))).map((item) => `${name}.${item.name ?? item.type}`);
  });
  assert.deepEqual(missing, []);
});
