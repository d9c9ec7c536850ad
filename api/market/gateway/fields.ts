import type { Extension } from "../../engine/graphql/extension.ts";
import { AT_ARGUMENT, projected } from "../shared/subscriptions/projection.ts";
import { POSITION_FIELDS, positionBalance } from "./balance.ts";

const typeDefs = `
extend type Position {
  "Base units of principal and interest at the time of the block that is read: the lender's due, or the borrower's debt. See principalKnown and interestKnown."
  balance(${AT_ARGUMENT}): BigInt!
}`;

export const gatewayFields: Extension = {
  typeDefs,
  rootFields: {},
  computedFields: { Position: { balance: projected(POSITION_FIELDS, positionBalance) } },
};
