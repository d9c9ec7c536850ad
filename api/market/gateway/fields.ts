import type { Extension } from "../../engine/graphql/extension.ts";
import { AT_ARGUMENT, projected } from "../shared/subscriptions/projection.ts";
import { DECIMALS, decimalField, type InToken, inWholeTokens } from "../shared/subscriptions/whole-tokens.ts";
import { POSITION_FIELDS, type PositionTerms, positionBalance, positionBalanceSql } from "./balance.ts";

const typeDefs = `
extend type Position {
  "Base units of principal and interest at the time of the block that is read: the lender's due, or the borrower's debt. See principalKnown and interestKnown."
  balance(${AT_ARGUMENT}): BigInt!
  ${decimalField("balance", `(${AT_ARGUMENT})`)}
}`;

export const gatewayFields: Extension = {
  typeDefs,
  rootFields: {},
  computedFields: {
    Position: {
      balance: {
        ...projected(POSITION_FIELDS, positionBalance),
        formula: {
          typeName: "BigInt",
          description: "Base units of principal and interest.",
          measure: "amount",
          sql: positionBalanceSql,
        },
      },
      balanceDecimal: projected([...POSITION_FIELDS, DECIMALS], (position: PositionTerms & InToken, time) =>
        inWholeTokens(positionBalance(position, time), position),
      ),
    },
  },
};
