import assert from "node:assert/strict";
import { it } from "node:test";
import * as fc from "fast-check";
import { maxUint256 } from "viem";
import { meteredBalance } from "../../../api/market/metered/balance.ts";
import { by } from "../../support/hardhat.ts";
import { balances, DAY, nextAt, now, provider, unstarted, user } from "./market.ts";

const prices = fc.constantFrom(0n, 1n, 86_399n, 1_000_003n, 10n ** 18n + 7n, 2n ** 240n, maxUint256);
const steps = fc.array(
  fc.record({
    action: fc.oneof(
      { weight: 12, arbitrary: fc.constantFrom("makeDeposit", "withdrawUser", "withdrawProvider") },
      { weight: 1, arbitrary: fc.constant("stop") },
    ),
    wait: fc.constantFrom(1n, 7n, 3601n, DAY - 1n, 3n * DAY),
    percent: fc.constantFrom(0n, 1n, 37n, 80n, 100n, 150n),
  }),
  { minLength: 12, maxLength: 12 },
);

async function stateOf({ read }, dayPrice) {
  const [deposit, retracted, startTime, endTime] = await Promise.all(
    ["deposit", "retracted", "startTime", "endTime"].map((view) => read[view]()),
  );
  return { dayPrice, deposit, retracted, startTime, endTime };
}

const refusedOnPurpose = (error) => assert.match(error.message, /ZeroAmount|BalanceExceeded|AlreadyStopped/);

it("an instance always holds exactly user + provider, and can always be emptied", async () => {
  const property = fc.asyncProperty(prices, steps, async (dayPrice, history) => {
    const { token, instance } = await unstarted(dayPrice);
    const held = () => token.read.balanceOf([instance.address]);
    const fullDeposit = dayPrice > 2n ** 240n ? 2n ** 250n : 5n * dayPrice + 100n;
    await instance.write.makeDeposit([fullDeposit], by(user));

    for (const { action, wait, percent } of history) {
      const time = (await now()) + wait;
      const due = meteredBalance(await stateOf(instance, dayPrice), time);
      const whole = { makeDeposit: fullDeposit, withdrawUser: due.user, withdrawProvider: due.provider }[
        action
      ];
      const args = action === "stop" ? [] : [(whole * percent) / 100n];
      await nextAt(time);
      await instance.write[action](args, by(action === "withdrawProvider" ? provider : user)).catch(
        refusedOnPurpose,
      );

      const [userShare, providerShare] = await balances(instance);
      assert.equal(await held(), userShare + providerShare);
      const formula = meteredBalance(await stateOf(instance, dayPrice), await now());
      assert.deepEqual([formula.user, formula.provider], [userShare, providerShare]);
    }

    if ((await instance.read.endTime()) === 0n) await instance.write.stop(by(provider));
    const [userShare, providerShare] = await balances(instance);
    if (userShare > 0n) await instance.write.withdrawUser([userShare], by(user));
    if (providerShare > 0n) await instance.write.withdrawProvider([providerShare], by(provider));
    assert.equal(await held(), 0n);
  });
  await fc.assert(property, { seed: 86_400, numRuns: 20, endOnFailure: true });
});
