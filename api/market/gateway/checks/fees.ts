import { type Hex, zeroAddress } from "viem";
import { FeeManagerAbi } from "../../../../generated/abis.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../../shared/tables/typed-reader.ts";
import type { Audit } from "../../shared/verify/audit.ts";
import { groupBy, idOf, withExpected } from "../../shared/verify/figures.ts";
import { tokensHeld } from "../../shared/verify/tokens.ts";
import { GATEWAY_ROWS } from "./rows.ts";

export async function checkFees(audit: Audit, feeManager: Hex): Promise<void> {
  const { tables } = audit;
  const debts = await tables.feeDebt.findMany({ where: CURRENT });
  const unpaid = await unpaidByLedger(audit);
  await audit.compare("FeeDebt", withExpected(debts, [...unpaid.keys()]), async ({ id, row }) => {
    const [debtor, beneficiary] = [toHex(id.subarray(0, 20)), toHex(id.subarray(20))];
    const owed = await audit.read(feeManager, FeeManagerAbi, "getDebtBalanceFor", [debtor, beneficiary]);
    return { amount: [row?.amount, owed], "fees less payments": [unpaid.get(toHex(id)) ?? 0n, owed] };
  });

  const services = (await tables.gatewayService.findMany({ where: CURRENT })).map(({ id }) => toHex(id));
  const debtors = groupBy(debts, (debt) => debt.debtor);
  await audit.compare("GatewayService", withExpected(debtors, services), async ({ id, row }) => ({
    "total fee debt": [
      (row?.rows ?? []).reduce((sum, debt) => sum + toBigInt(debt.amount), 0n),
      await audit.read(feeManager, FeeManagerAbi, "getDebtBalance", [toHex(id)]),
    ],
  }));

  const balances = await tables.heldBalance.findMany({ where: GATEWAY_ROWS });
  const creditors = new Set(
    debts.map(({ beneficiary }): Hex => `${feeManager}${toHex(beneficiary).slice(2)}`),
  );
  await audit.compare("HeldBalance", withExpected(balances, [...creditors]), async ({ id, row }) => ({
    available: [
      row?.available ?? 0n,
      await audit.read(feeManager, FeeManagerAbi, "getBalance", [toHex(id.subarray(20))]),
      "the original credits an overpayment with no event",
    ],
  }));
  const shown = balances.reduce((sum, { available }) => sum + toBigInt(available), 0n);
  await audit.compare("MarketContract", [{ id: idOf(feeManager) }], async () => ({
    "coin held": await tokensHeld(audit, feeManager, idOf(zeroAddress), shown),
  }));
}

/** No view gives a single fee or payment, but together they must leave each debt. Keyed by the debt's id. */
async function unpaidByLedger({ tables }: Audit): Promise<Map<Hex, bigint>> {
  const unpaid = new Map<Hex, bigint>();
  const add = (debtor: Uint8Array, beneficiary: Uint8Array, amount: bigint): void => {
    const id = toHex(Buffer.concat([debtor, beneficiary]));
    unpaid.set(id, (unpaid.get(id) ?? 0n) + amount);
  };
  const fees = await tables.fee.groupBy({
    by: ["payer", "beneficiary"],
    where: { protocol: "GATEWAY" },
    _sum: { amount: true },
  });
  const payments = await tables.feePayment.groupBy({ by: ["debtor", "beneficiary"], _sum: { amount: true } });
  for (const { payer, beneficiary, _sum } of fees)
    add(payer, beneficiary, _sum.amount ? toBigInt(_sum.amount) : 0n);
  for (const { debtor, beneficiary, _sum } of payments)
    add(debtor, beneficiary, _sum.amount ? -toBigInt(_sum.amount) : 0n);
  return unpaid;
}
