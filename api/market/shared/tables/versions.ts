import { entityNamed } from "../../../engine/model/entity-model.ts";
import { quote } from "../../../engine/store/database.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";

/**
 * Every version that a mutable entity's rows have had up to the statement's block. `valid_from` is the time of the
 * block that wrote it, and `valid_to` that of the block that replaced it, or null.
 */
export function versionsOf(statement: Statement, entityName: string): string {
  const { model, schema, block } = statement.scope;
  const blocks = `${quote(schema)}._block`;
  const last = statement.value("Int", block);
  return `(select version.*, written.timestamp as valid_from, replaced.timestamp as valid_to
    from ${statement.table(entityNamed(model, entityName))} version
      join ${blocks} written on written.number = version.block_from
      left join ${blocks} replaced on replaced.number = version.block_to and version.block_to <= ${last}
    where version.block_from <= ${last})`;
}
