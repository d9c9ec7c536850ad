import { type EntityModel, type EntityType, entitiesOf, fieldNamed } from "../model/entity-model.ts";
import { RESERVED_TABLES, SqlNames } from "../model/sql-names.ts";
import { searchDocument } from "./query/text-search.ts";

/** The fields of further indexes, for filters and sort orders, by entity name. */
export type Lookups = Readonly<Record<string, string[][]>>;

export interface TableIndex {
  name: string;
  /** Columns, unquoted; or for a search, one SQL expression. */
  keys: string[];
  kind: "unique" | "plain" | "list" | "search";
  /** The SQL condition of a partial index. */
  where?: string | undefined;
}

const CURRENT = "block_to IS NULL";
const OWN_INDEXES = [
  "_sync_state_pkey",
  "_block_pkey",
  "_block_timestamp",
  "_block_hash",
  "_data_source_pkey",
];
const MOMENT = /time|date|block|[a-z]At$/i;
const WHOLE_NUMBERS = ["BigInt", "Int", "Int8", "Timestamp"];

/** Each table's indexes: those for its versions, one for each reference that a derived field follows, and `lookups`. */
export function indexesOf(model: EntityModel, lookups: Lookups): Map<EntityType, TableIndex[]> {
  const entities = [...model.entities.values()];
  // Tables and indexes share one namespace.
  const names = new SqlNames([...RESERVED_TABLES, ...OWN_INDEXES, ...entities.map(({ table }) => table)]);
  return new Map(
    entities.map((entity) => {
      const wanted = [...versionIndexes(entity), ...lookupIndexes(entity, model, lookups)];
      const nameOf = ({ name, keys }: TableIndex): string =>
        names.claim(`${entity.table}_${name}`, `${entity.name} ${name} ${keys}`);
      return [entity, wanted.map((index) => ({ ...index, name: nameOf(index) }))];
    }),
  );
}

/** For a schema whose queries are not known: its references, and the numbers that are named as moments. */
export function likelyLookups(model: EntityModel): Lookups {
  return Object.fromEntries(
    [...model.entities.values()].map((entity) => [
      entity.name,
      entity.fields.slice(1).flatMap(({ name, scalar, reference, list }) => {
        if (reference) return [[name]];
        const isMoment = WHOLE_NUMBERS.includes(scalar) && (scalar === "Timestamp" || MOMENT.test(name));
        return isMoment && !list ? [[name, "id"]] : [];
      }),
    ]),
  );
}

function versionIndexes({ immutable }: EntityType): TableIndex[] {
  if (immutable) {
    return [
      { name: "id", kind: "unique", keys: ["id"] },
      { name: "added", kind: "plain", keys: ["block_from"] },
    ];
  }
  return [
    { name: "version", kind: "unique", keys: ["id", "block_from"] },
    { name: "current", kind: "plain", keys: ["id"], where: CURRENT },
    // A rollback finds new versions among the current rows and those closed since.
    { name: "added", kind: "plain", keys: ["block_from"], where: CURRENT },
    { name: "closed", kind: "plain", keys: ["block_to"], where: "block_to IS NOT NULL" },
  ];
}

function lookupIndexes(entity: EntityType, model: EntityModel, lookups: Lookups): TableIndex[] {
  const where = entity.immutable ? undefined : CURRENT;
  const followed = [...model.entities.values()]
    .flatMap(({ derived }) => derived)
    .filter((derived) => entitiesOf(derived.entity).includes(entity) && derived.field !== "id")
    .map(({ field }) => [field]);
  const given = Object.hasOwn(lookups, entity.name) ? (lookups[entity.name] as string[][]) : [];
  const distinct = new Map([...followed, ...given].map((names) => [names.join(), names]));
  return [
    ...[...distinct.values()].map((names): TableIndex => {
      const fields = names.map((name) => fieldNamed(entity, name));
      const keys = fields.map(({ column }) => column);
      return { name: `by_${names[0]?.toLowerCase()}`, kind: fields[0]?.list ? "list" : "plain", keys, where };
    }),
    ...model.searches
      .filter((search) => search.entity === entity)
      .map(
        (search): TableIndex => ({
          name: `search_${search.name.toLowerCase()}`,
          kind: "search",
          keys: [searchDocument(search)],
          where,
        }),
      ),
  ];
}
