import { erc20Abi } from "viem";
import { toBigInt } from "../shared/tables/typed-reader.ts";
import type { Check } from "../shared/verify/audit.ts";
import { idOf } from "../shared/verify/figures.ts";

/** No view gives a single mint or burn, but together they must make the supply. */
export const checkSupply: Check = async (audit) => {
  const token = audit.contracts.ServiceToken;
  if (token === undefined || audit.lacking.includes("SupplyChange")) return;
  const totals = await audit.tables.supplyChange.groupBy({ by: ["kind"], _sum: { amount: true } });
  const totalOf = (wanted: string): bigint => {
    const sum = totals.find(({ kind }) => kind === wanted)?._sum.amount;
    return sum ? toBigInt(sum) : 0n;
  };
  await audit.compare("SupplyChange", [{ id: idOf(token) }], async ({ id }) => ({
    "mints less burns": [totalOf("MINT") - totalOf("BURN"), await audit.read(id, erc20Abi, "totalSupply")],
  }));
};
