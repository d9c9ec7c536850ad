import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, zeroAddress } from "viem";
import { by, emits, networkHelpers, reverts, viem } from "../../support/hardhat.ts";
import {
  admin,
  alice,
  bob,
  COIN,
  coinChange,
  GWEI,
  market,
  otherPartner,
  partner,
  stranger,
} from "./market.ts";

/** The lending service owes the platform 4 gwei, `partner` 2 and `otherPartner` 1. */
async function indebted() {
  const parts = await market();
  for (const wallet of [zeroAddress, partner, otherPartner, partner])
    await parts.lend(alice, COIN, 100n, wallet);
  const { fees } = parts;
  const debtor = getAddress(parts.lending.address);
  const each = (read) => Promise.all([partner, otherPartner, admin].map(read));
  return {
    ...parts,
    debtor,
    debts: () => each((beneficiary) => fees.read.getDebtBalanceFor([debtor, beneficiary])),
    funds: () => each((beneficiary) => fees.read.getBalance([beneficiary])),
    payOff: (value) => fees.write.payInBehalfOf([debtor], { account: bob, value }),
  };
}

describe("the fee manager", () => {
  test("charges 1 gwei for the platform, and 1 for a wallet provider that is named", async () => {
    const { fees, lending, lend } = await market();
    const debtor = getAddress(lending.address);
    await emits(lend(alice, COIN, 100n), fees, "ServiceConsumptionFee", [debtor, GWEI, zeroAddress, 0n]);
    await emits(lend(alice, COIN, 100n, partner), fees, "ServiceConsumptionFee", [
      debtor,
      GWEI,
      partner,
      GWEI,
    ]);
    assert.equal(await fees.read.getDebtBalance([debtor]), 3n * GWEI);
    await reverts(fees.write.chargeFee([debtor, partner]), fees, "NotGateway", [admin]);
  });

  test("pays wallet providers first, then the platform, and credits the payer with the rest", async () => {
    const { fees, debtor, debts, funds, payOff, lend } = await indebted();
    await reverts(payOff(0n), fees, "ZeroAmount");
    await emits(payOff(GWEI / 2n), fees, "FeePayment", [debtor, partner, GWEI / 2n]);
    await payOff(3n * GWEI);
    assert.deepEqual(await debts(), [0n, 0n, (7n * GWEI) / 2n]);

    await lend(alice, COIN, 100n, partner);
    await payOff(GWEI);
    assert.deepEqual(await debts(), [0n, 0n, (9n * GWEI) / 2n]);
    await emits(payOff(5n * GWEI), fees, "ExcessCredited", [bob, GWEI / 2n]);
    assert.deepEqual(await funds(), [3n * GWEI, GWEI, 5n * GWEI]);
    assert.equal(await fees.read.getBalance([bob]), GWEI / 2n);
    assert.equal(await fees.read.getDebtBalance([debtor]), 0n);
  });

  test("lets a debtor pay for itself", async () => {
    const { fees, debtor, debts } = await indebted();
    await networkHelpers.impersonateAccount(debtor);
    await networkHelpers.setBalance(debtor, 10n ** 18n);
    await fees.write.pay({ account: debtor, value: 7n * GWEI });
    assert.deepEqual(await debts(), [0n, 0n, 0n]);
  });

  test("sends funds only to their beneficiary", async () => {
    const { fees, roles, payOff, funds } = await indebted();
    await payOff(7n * GWEI);
    const withdraw = (amount, beneficiary, caller) => fees.write.withdraw([amount, beneficiary], by(caller));
    await reverts(withdraw(0n, partner, partner), fees, "ZeroAmount");
    await reverts(withdraw(3n * GWEI, partner, partner), fees, "InsufficientFunds", [
      partner,
      2n * GWEI,
      3n * GWEI,
    ]);
    await reverts(withdraw(1n, admin, stranger), fees, "NotBeneficiary", [stranger, admin]);
    await emits(withdraw(GWEI, partner, partner), fees, "Withdraw", [partner, GWEI]);

    await roles.write.addFinancialOperator([stranger]);
    await reverts(withdraw(1n, partner, stranger), fees, "NotBeneficiary", [stranger, partner]);
    assert.equal(await coinChange(admin, () => withdraw(4n * GWEI, admin, stranger)), 4n * GWEI);
    assert.deepEqual(await funds(), [GWEI, GWEI, 0n]);
  });

  test("leaves earlier fees with the previous fees owner", async () => {
    const { fees, debtor, lend, payOff, funds } = await indebted();
    await reverts(fees.write.setGatewayFeesOwner([bob], by(bob)), fees, "NotFinancialOwner", [bob]);
    await reverts(fees.write.setGatewayFeesOwner([zeroAddress]), fees, "InvalidFeesOwner", [zeroAddress]);
    await fees.write.setGatewayFeesOwner([partner]);
    await lend(alice, COIN, 100n);
    assert.equal(await fees.read.getDebtBalanceFor([debtor, partner]), 3n * GWEI);
    await payOff(8n * GWEI);
    assert.deepEqual(await funds(), [3n * GWEI, GWEI, 4n * GWEI]);
  });

  test("takes a new gateway only from its owner", async () => {
    const { fees } = await market();
    const address = getAddress((await viem.deployContract("ServiceGateway")).address);
    await reverts(fees.write.setRIFGateway([address], by(bob)), fees, "OwnableUnauthorizedAccount", [bob]);
    await reverts(fees.write.setRIFGateway([bob]), fees, "InvalidGateway", [bob]);
    await emits(fees.write.setRIFGateway([address]), fees, "GatewayChanged", [address]);
  });
});
