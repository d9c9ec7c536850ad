import { pluralName, singularName } from "../../api/engine/graphql/schema/sdl.ts";
import type { EntityType, StoredField } from "../../api/engine/model/entity-model.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import type { Entities, Row } from "../support/entities.ts";

const EQUALITY = ["", "_not", "_in", "_not_in"];
const ORDERED = [...EQUALITY, "_gt", "_lt", "_gte", "_lte"];
const BYTES = [...ORDERED, "_contains", "_not_contains"];
const TEXT_MATCHES = ["contains", "starts_with", "ends_with"].flatMap((match) =>
  ["_", "_not_"].flatMap((sign) => [`${sign}${match}`, `${sign}${match}_nocase`]),
);
const TEXT = [...ORDERED, ...TEXT_MATCHES];

/** All that a run must exercise. */
export const FEATURES = [
  ...TEXT.map((suffix) => `suffix ${suffix}`),
  ...[
    "and",
    "or",
    "child filter",
    "derived child filter",
    "child sort",
    "_change_block",
    "null",
    "empty list",
  ],
  ...["wildcard", "skip", "nested list", "nested filter", "by id", "past block", "block hash", "number_gte"],
  ...["fragment", "inline fragment", "alias", "directive", "variable", "quoted enum", "_meta"],
];

const TYPES = marketModel().entities;

interface Link {
  name: string;
  target: EntityType;
  list: boolean;
  /** For a derived field, the target's reference to the parent. */
  from?: string;
}

function linksOf({ fields, derived }: EntityType): Link[] {
  return [
    ...fields
      .filter((it) => it.reference)
      .map((it) => ({ name: it.name, target: it.reference, list: false })),
    ...derived.map((it) => ({ name: it.name, target: it.entity, list: it.list, from: it.field })),
  ];
}

/** Seeded queries in The Graph's dialect. Their values come from real rows, so that most match something. */
export class QueryGenerator {
  readonly used = new Set<string>();
  readonly #random: Random;
  readonly #rows: Entities;
  readonly #blocks: { number: number; hash: string }[];
  #fragments: string[];
  #declarations: string[];
  #variables: Record<string, unknown>;
  #names: number;

  constructor(seed: string | number, rows: Entities, blocks: { number: number; hash: string }[]) {
    this.#random = new Random(seed);
    this.#rows = rows;
    this.#blocks = blocks;
  }

  next(): { query: string; variables: Record<string, unknown> } {
    [this.#fragments, this.#declarations, this.#variables, this.#names] = [[], [], {}, 0];
    const roots = [this.#root()];
    if (this.#random.chance(0.15)) roots.push(`second: ${this.#root()}`);
    if (this.#uses("_meta", 0.05)) roots.push("_meta { hasIndexingErrors block { number hash timestamp } }");
    const declarations = this.#declarations.length > 0 ? `(${this.#declarations.join(", ")})` : "";
    const query = [`query Generated${declarations} { ${roots.join(" ")} }`, ...this.#fragments].join("\n");
    return { query, variables: this.#variables };
  }

  #uses(feature: string, probability: number): boolean {
    const chosen = this.#random.chance(probability);
    if (chosen) this.used.add(feature);
    return chosen;
  }

  #root(): string {
    // Types with more rows have more ties and more to filter, so they come up more often.
    const type = this.#random.pick(
      [...TYPES.values()].flatMap((type) =>
        Array(Math.ceil(Math.log2(this.#rows[type.name].length + 1))).fill(type),
      ),
    );
    const selection = this.#selection(type, 0);
    if (!this.#uses("by id", 0.1))
      return `${pluralName(type.name)}(${this.#listArguments(type, 0.8, true)} ${this.#block()}) ${selection}`;
    const id = this.#maybeVariable(
      this.#random.pick(["ID!", "Bytes!", "String!"]),
      this.#anyCase(this.#row(type).id),
    );
    return `${singularName(type.name)}(id: ${id} ${this.#block()}) ${selection}`;
  }

  #row(type: EntityType): Row {
    return this.#random.pick(this.#rows[type.name]);
  }

  #block(): string {
    const { number, hash } = this.#random.pick(this.#blocks);
    if (this.#uses("past block", 0.25))
      return `block: ${this.#maybeVariable("Block_height", { number }, `{ number: ${number} }`)}`;
    if (this.#uses("block hash", 0.07)) return `block: { hash: "${hash}" }`;
    return this.#uses("number_gte", 0.05) ? `block: { number_gte: ${number} }` : "";
  }

  #listArguments(type: EntityType, filterChance: number, atRoot = false): string {
    const random = this.#random;
    const args = [`first: ${this.#maybeVariable("Int", random.pick([1, 2, 3, 5, 8, 20]))}`];
    if (this.#uses("skip", 0.15)) args.push(`skip: ${random.int(0, 3)}`);
    if (random.chance(0.7))
      args.push(`orderBy: ${this.#enum(`${type.name}_orderBy`, this.#sortKey(type, atRoot))}`);
    if (random.chance(0.6))
      args.push(`orderDirection: ${this.#enum("OrderDirection", random.pick(["asc", "desc"]))}`);
    if (random.chance(filterChance)) args.push(`where: ${this.#filter(type, this.#row(type), 0, true)}`);
    return args.join(" ");
  }

  /** graph-node sorts by no reference or enum, by a child only at the root, and leaves a child id's ties open. */
  #sortKey(type: EntityType, atRoot: boolean): string {
    const sortable = ({ fields }: EntityType) =>
      fields.filter((field) => !field.reference && !field.enumName).map(({ name }) => name);
    const childKeys = linksOf(type)
      .filter(({ list }) => atRoot && !list)
      .flatMap(({ name, target }) =>
        sortable(target)
          .slice(1)
          .map((key) => `${name}__${key}`),
      );
    return this.#random.pick(
      childKeys.length > 0 && this.#uses("child sort", 0.3) ? childKeys : sortable(type),
    );
  }

  /** A filter that `row` is likely to pass. graph-node allows no child filter within another. */
  #filter(type: EntityType, row: Row, depth: number, mayJoin: boolean): string {
    const random = this.#random;
    for (const operator of depth < 2 ? ["and", "or"] : []) {
      if (!this.#uses(operator, 0.12)) continue;
      const other = operator === "or" ? this.#row(type) : row;
      return `{ ${operator}: [${[row, other].map((it) => this.#filter(type, it, depth + 1, mayJoin))}] }`;
    }
    const texts = type.fields.filter(
      (field) => field.scalar === "String" && !field.enumName && row[field.name],
    );
    const fields = texts.length > 0 && random.chance(0.6) ? texts : type.fields;
    const terms = random
      .shuffle(fields)
      .slice(0, random.pick([1, 1, 2]))
      .map((field) => this.#condition(type, field, row));
    const links = linksOf(type).filter(({ target }) => this.#rows[target.name].length > 0);
    if (mayJoin && links.length > 0 && random.chance(0.3)) {
      const { name, target, from } = random.pick(links);
      this.used.add(from ? "derived child filter" : "child filter");
      const child = this.#rows[target.name].find((it) => (from ? it[from] === row.id : it.id === row[name]));
      terms.splice(1, 1, `${name}_: ${this.#filter(target, child ?? this.#row(target), depth + 1, false)}`);
    }
    if (this.#uses("_change_block", 0.06))
      terms.push(`_change_block: { number_gte: ${random.pick(this.#blocks).number} }`);
    return `{ ${terms.join(" ")} }`;
  }

  #condition(type: EntityType, field: StoredField, row: Row): string {
    const random = this.#random;
    const value = row[field.name];
    const known = this.#rows[type.name].map((it) => it[field.name]).filter((it) => it !== null);
    if (known.length === 0 || (value === null && this.#uses("null", 0.6))) return `${field.name}: null`;
    if (!field.required && this.#uses("null", 0.1)) return `${field.name}_not: null`;

    const suffixes =
      field.enumName || field.scalar === "Boolean" ? EQUALITY : { Bytes: BYTES, String: TEXT }[field.scalar];
    const suffix = random.pick(suffixes ?? ORDERED);
    this.used.add(`suffix ${suffix}`);
    const operand = value === null || /_not|_gt$|_lt$/.test(suffix) ? random.pick(known) : value;
    if (suffix.endsWith("_in")) {
      const items = this.#uses("empty list", 0.05) ? [] : [operand, random.pick(known)];
      return `${field.name}${suffix}: [${items.map((item) => this.#value(field, item))}]`;
    }
    return `${field.name}${suffix}: ${this.#value(field, TEXT_MATCHES.includes(suffix) ? this.#part(field, operand, suffix) : operand)}`;
  }

  #part(field: StoredField, value: string, suffix: string): string {
    const random = this.#random;
    if (field.scalar === "Bytes")
      return `0x${value
        .slice(2)
        .slice(2 * random.int(0, 3))
        .slice(0, 2 * random.int(1, 2))}`;
    const letters = [...value.replaceAll("\\", "")];
    const length = random.int(1, 4);
    const part = suffix.includes("ends_with") ? letters.slice(-length) : letters.slice(0, length);
    if (this.#uses("wildcard", 0.25)) part[random.int(0, part.length - 1)] = random.pick(["%", "_"]);
    return random.chance(suffix.endsWith("nocase") ? 0.8 : 0.1) ? part.join("").toUpperCase() : part.join("");
  }

  #value(field: StoredField, value: unknown): string {
    if (field.enumName) return this.#enum(`${field.enumName}!`, value);
    if (field.scalar === "Bytes")
      return this.#maybeVariable(this.#random.pick(["Bytes!", "String!"]), this.#anyCase(value));
    if (field.scalar === "BigInt" && String(value).length < 10 && this.#random.chance(0.3))
      return String(value);
    return this.#maybeVariable(`${field.scalar}!`, value);
  }

  #enum(type: string, value: string): string {
    const literal = this.#uses("quoted enum", 0.1) ? `"${value}"` : value;
    return this.#maybeVariable(type, value, literal);
  }

  #anyCase(hex: string): string {
    return this.#random.chance(0.3) ? `0x${hex.slice(2).toUpperCase()}` : hex;
  }

  #maybeVariable(type: string, value: unknown, literal = JSON.stringify(value)): string {
    if (!this.#uses("variable", 0.2)) return literal;
    const name = `v${++this.#names}`;
    this.#declarations.push(`$${name}: ${type}`);
    this.#variables[name] = value;
    return `$${name}`;
  }

  #selection(type: EntityType, depth: number): string {
    const random = this.#random;
    const scalars = type.fields.filter((field) => !field.reference).map(({ name }) => name);
    const members = random.shuffle([...scalars, "__typename"]).slice(0, random.int(0, 4));
    const links = linksOf(type).filter(({ target }) => this.#rows[target.name].length > 0);
    for (const { name, target, list } of random.shuffle(links).slice(0, depth < 3 ? random.int(0, 2) : 0)) {
      const filtered = list && this.#uses("nested filter", 0.35);
      if (list) this.used.add("nested list");
      const args =
        list && (filtered || depth > 0 || random.chance(0.8))
          ? `(${this.#listArguments(target, +filtered)})`
          : "";
      members.push(`${name}${args} ${this.#selection(target, depth + 1)}`);
    }
    return `{ id ${members.map((member) => this.#decorate(type, member)).join(" ")} }`;
  }

  #decorate(type: EntityType, member: string): string {
    if (this.#uses("alias", 0.1)) return `a${++this.#names}: ${member}`;
    if (this.#uses("inline fragment", 0.05)) return `... on ${type.name} { ${member} }`;
    // graph-node ignores a directive on __typename.
    if (!/{|__typename/.test(member) && this.#uses("directive", 0.05))
      return `${member} @${this.#random.pick(["skip", "include"])}(if: ${this.#maybeVariable("Boolean!", this.#random.chance(0.5))})`;
    if (!this.#uses("fragment", 0.08)) return member;
    const name = `F${++this.#names}`;
    this.#fragments.push(`fragment ${name} on ${type.name} { id ${member} }`);
    return `...${name}`;
  }
}
