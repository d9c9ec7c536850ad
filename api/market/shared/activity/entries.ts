import { entityNamed, fieldNamed } from "../../../engine/model/entity-model.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";

export type ActivityKind =
  | "SUBSCRIBED"
  | "DEPOSITED"
  | "WITHDREW"
  | "STOPPED"
  | "ORDERED"
  | "ACCEPTED"
  | "FULFILLED"
  | "REFUNDED"
  | "CANCELLED"
  | "BORROWED"
  | "REPAID"
  | "LIQUIDATED"
  | "COLLECTED"
  | "FEE_CHANGED";

/** No log index is stored, so within a block the entries take the order of their causes. */
export const Step = { opening: 0, middle: 1, closing: 2 } as const;

/** One kind of entry in an account's history. All but `step` are SQL. */
export interface Entries {
  /** What follows `from`, with its `where`. It reads the current rows: `block` then hides what came later. */
  from: string;
  /** Bytes that no other entry of this block and step has. */
  key: string;
  block: string;
  step: (typeof Step)[keyof typeof Step];
  kind: string;
  timestamp: string;
  transactionHash?: string;
  token?: string;
  amount?: string;
  service?: string;
  subscription?: string;
  order?: string;
  selfReported?: string;
}

export interface ActivityQuestion {
  statement: Statement;
  /** SQL for the account's id. */
  account: string;
  /** SQL for the protocol's value in the schema. */
  protocol: string;
  /** The name of an entity's table. */
  table(entity: string): string;
}

export type ActivitySource = (question: ActivityQuestion) => Entries[];

export const kindOf = (kind: ActivityKind): string => `'${kind}'`;

/** SQL for the block in which a row first met a condition. */
export function firstBlock(table: string, id: string, condition = "true"): string {
  return `(select min(block_from) from ${table} earlier where earlier.id = ${id} and ${condition})`;
}

export function timeOfBlock({ statement }: ActivityQuestion, block: string): string {
  return `(select timestamp from "${statement.scope.schema}"._block where number = ${block})`;
}

/** The column by which `Account.subscriptions` finds them: `signer`, or `user` in a subgraph of an earlier release. */
export function subscriberColumn({ statement }: ActivityQuestion): string {
  const { model } = statement.scope;
  const list = entityNamed(model, "Account").derived.find(({ name }) => name === "subscriptions");
  return `"${fieldNamed(entityNamed(model, "ServiceSubscription"), list?.field ?? "user").column}"`;
}
