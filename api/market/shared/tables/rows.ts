import { entityNamed } from "../../../engine/model/entity-model.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";

/** An entity's rows at the statement's block, to select from or join. Postgres folds it into the outer query. */
export function rowsOf(statement: Statement, entityName: string): string {
  const entity = entityNamed(statement.scope.model, entityName);
  const alias = statement.alias();
  return `(select * from ${statement.table(entity)} ${alias} where ${statement.visible(entity, alias)})`;
}
