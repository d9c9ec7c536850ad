import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextPass } from "node:timers/promises";
import { HeaderWait } from "../../api/engine/graphql/header-wait.ts";

const MAX_REQUEST_MS = 20_000;

test("a request outlasts 29 silent nodes, and still hears the one that answers", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const wait = new HeaderWait();
  const waits: number[] = [];
  for (let node = 0; node < 29; node++) {
    let hasFailed = false;
    wait.for(new Promise(() => {})).catch(() => {
      hasFailed = true;
    });
    let ms = 0;
    for (; !hasFailed; ms += 50) {
      t.mock.timers.tick(50);
      await nextPass();
    }
    waits.push(ms);
  }
  assert.equal(waits[0], 5000);
  assert.ok(waits.reduce((sum, ms) => sum + ms) < MAX_REQUEST_MS * 0.8);
  assert.equal(await wait.for(Promise.resolve("header")), "header");
});
