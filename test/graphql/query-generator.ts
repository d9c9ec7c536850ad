import { pluralName, singularName } from "../../api/engine/graphql/schema/sdl.ts";
import {
  type EntityModel,
  type EntityType,
  entitiesOf,
  type StoredField,
  typesOf,
} from "../../api/engine/model/entity-model.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import type { Entities, Entity as Row } from "../support/entities.ts";

const EQUALITY = ["", "_not", "_in", "_not_in"];
const ORDERED = [...EQUALITY, "_gt", "_lt", "_gte", "_lte"];
const BYTES = [...ORDERED, "_contains", "_not_contains"];
const TEXT_MATCHES = ["contains", "starts_with", "ends_with"].flatMap((match) =>
  ["_", "_not_"].flatMap((sign) => [`${sign}${match}`, `${sign}${match}_nocase`]),
);
const TEXT = [...ORDERED, ...TEXT_MATCHES];
const LIST = ["", "_not", "_contains", "_not_contains", "_contains_nocase", "_not_contains_nocase"];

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

/** What a run exercises too, on a schema that has it all. */
export const WIDER_FEATURES = [
  ...LIST.map((suffix) => `list suffix ${suffix}`),
  ...["interface", "fragment on an entity", "fragment on an interface", "search"],
];

export interface PinnedBlock {
  number: number;
  hash?: string;
}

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
      .map((it) => ({ name: it.name, target: it.reference, list: it.list })),
    ...derived.map((it) => ({ name: it.name, target: it.entity, list: it.list, from: it.field })),
  ];
}

/** graph-node filters by an interface's own account of a field, and fails where an entity's differs. */
function isUniform(type: EntityType, name: string): boolean {
  const source = ({ derived }: EntityType) => derived.find((it) => it.name === name)?.field;
  return entitiesOf(type).every((entity) => source(entity) === source(type));
}

const holds = (value: unknown, id: unknown) => [value].flat().includes(id);

/** Seeded queries in The Graph's dialect. Their values come from real rows, so that most match something. */
export class QueryGenerator {
  readonly used = new Set<string>();
  readonly #random: Random;
  readonly #model: EntityModel;
  readonly #rows: Entities;
  readonly #blocks: PinnedBlock[];
  #fragments: string[];
  #declarations: string[];
  #variables: Record<string, unknown>;
  #names: number;

  constructor(model: EntityModel, seed: string | number, rows: Entities, blocks: PinnedBlock[]) {
    this.#model = model;
    this.#random = new Random(seed);
    this.#rows = Object.fromEntries(
      typesOf(model).map((type) => [type.name, entitiesOf(type).flatMap(({ name }) => rows[name])]),
    );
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
    const searches = this.#model.searches.filter(({ entity }) => this.#rows[entity.name].length > 0);
    if (searches.length > 0 && this.#uses("search", 0.08)) return this.#search(this.#random.pick(searches));
    // Types with more rows have more ties and more to filter, so they come up more often.
    const type = this.#random.pick(
      typesOf(this.#model).flatMap((type) =>
        Array(Math.ceil(Math.log2(this.#rows[type.name].length + 1))).fill(type),
      ),
    );
    const selection = this.#selection(type, 0);
    if (!this.#uses("by id", 0.1))
      return `${pluralName(type.name)}(${this.#listArguments(type, 0.8, true)} ${this.#block()}) ${selection}`;
    const { id } = this.#row(type);
    const given =
      type.fields[0].scalar === "Bytes"
        ? this.#maybeVariable(this.#random.pick(["ID!", "Bytes!", "String!"]), this.#anyCase(id))
        : this.#maybeVariable(this.#random.pick(["ID!", "String!"]), id);
    return `${singularName(type.name)}(id: ${given} ${this.#block()}) ${selection}`;
  }

  #search({ name, entity, fields }: EntityModel["searches"][number]): string {
    const random = this.#random;
    const row = this.#row(entity);
    const word = () => random.pick(String(row[random.pick(fields).name]).match(/\p{L}+/gu) ?? ["none"]);
    // graph-node joins a search's fields in no set order, so a phrase that spans two is left to chance.
    const operator = random.pick(fields.length > 1 ? ["&", "|", "& !"] : ["&", "|", "& !", "<->"]);
    const text = random.pick([word(), `${word().slice(0, 3)}:*`, `${word()} ${operator} ${word()}`]);
    const args = [`text: ${this.#maybeVariable("String!", text)}`, `first: ${random.pick([2, 5, 20])}`];
    if (random.chance(0.2)) args.push("skip: 1");
    if (random.chance(0.3)) args.push(`where: ${this.#filter(entity, row, 0, false)}`);
    return `${name}(${args.join(" ")} ${this.#block()}) ${this.#selection(entity, 1)}`;
  }

  #row(type: EntityType): Row {
    return this.#random.pick(this.#rows[type.name]);
  }

  #block(): string {
    const { number, hash } = this.#random.pick(this.#blocks);
    if (this.#uses("past block", 0.25))
      return `block: ${this.#maybeVariable("Block_height", { number }, `{ number: ${number} }`)}`;
    if (hash && this.#uses("block hash", 0.07)) return `block: { hash: "${hash}" }`;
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

  /** graph-node sorts by no reference, list or enum, by a child only at the root, and leaves a child id's ties open. */
  #sortKey(type: EntityType, atRoot: boolean): string {
    const sortable = ({ fields }: EntityType) =>
      fields.filter((field) => !field.reference && !field.enumName && !field.list).map(({ name }) => name);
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
    const stored = type.fields.filter(({ name }) => isUniform(type, name));
    const texts = stored.filter((field) => field.typeName === "String" && !field.list && row[field.name]);
    const fields = texts.length > 0 && random.chance(0.5) ? texts : stored;
    const terms = random
      .shuffle(fields)
      .slice(0, random.pick([1, 1, 2]))
      .map((field) => this.#condition(type, field, row));
    const links = this.#linksOf(type).filter(({ name }) => isUniform(type, name));
    if (mayJoin && links.length > 0 && random.chance(0.3)) {
      const { name, target, from } = random.pick(links);
      this.used.add(from ? "derived child filter" : "child filter");
      const child = this.#rows[target.name].find((it) =>
        from ? holds(it[from], row.id) : holds(row[name], it.id),
      );
      terms.splice(1, 1, `${name}_: ${this.#filter(target, child ?? this.#row(target), depth + 1, false)}`);
    }
    if (this.#uses("_change_block", 0.06))
      terms.push(`_change_block: { number_gte: ${random.pick(this.#blocks).number} }`);
    return `{ ${terms.join(" ")} }`;
  }

  #linksOf(type: EntityType): Link[] {
    return linksOf(type).filter(({ target }) => this.#rows[target.name].length > 0);
  }

  #condition(type: EntityType, field: StoredField, row: Row): string {
    const random = this.#random;
    const value = row[field.name];
    const known = this.#rows[type.name].map((it) => it[field.name]).filter((it) => it !== null);
    if (known.length === 0 || (value === null && this.#uses("null", 0.6))) return `${field.name}: null`;
    if (!field.required && this.#uses("null", 0.1)) return `${field.name}_not: null`;

    if (field.list) {
      const isText = field.scalar === "String" && !field.enumName;
      const suffix = random.pick(LIST.filter((it) => isText || !it.endsWith("nocase")));
      this.used.add(`list suffix ${suffix}`);
      const items = (value === null || suffix.includes("_not") ? random.pick(known) : value) as unknown[];
      const operand = suffix.includes("contains") ? random.shuffle(items).slice(0, random.int(0, 2)) : items;
      return `${field.name}${suffix}: [${operand.filter((it) => it !== null).map((it) => this.#value(field, it))}]`;
    }

    const kind = field.reference ? field.scalar : field.typeName;
    const suffixes = field.enumName || kind === "Boolean" ? EQUALITY : { Bytes: BYTES, String: TEXT }[kind];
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
    if (this.#uses("wildcard", 0.25))
      part[random.int(0, Math.max(0, part.length - 1))] = random.pick(["%", "_"]);
    return random.chance(suffix.endsWith("nocase") ? 0.8 : 0.1) ? part.join("").toUpperCase() : part.join("");
  }

  #value(field: StoredField, value: unknown): string {
    if (field.enumName) return this.#enum(`${field.enumName}!`, value);
    if (field.scalar === "Bytes")
      return this.#maybeVariable(this.#random.pick(["Bytes!", "String!"]), this.#anyCase(value));
    // A reference to an Int8 id is filtered as an Int.
    if (field.scalar === "Int8" && field.reference) return this.#maybeVariable("Int!", Number(value));
    const takesNumber = ["BigInt", "BigDecimal", "Int8"].includes(field.scalar);
    if (takesNumber && String(value).length < 10 && this.#random.chance(0.3)) return String(value);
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

  /** In a fragment that narrows, links get aliases, since the same one may be beside it with other arguments. */
  #selection(type: EntityType, depth: number, isNarrowed = false): string {
    const random = this.#random;
    const scalars = type.fields.filter((field) => !field.reference).map(({ name }) => name);
    const members = random.shuffle([...scalars, "__typename"]).slice(0, random.int(0, 4));
    const links = random.shuffle(this.#linksOf(type)).slice(0, depth < 3 ? random.int(0, 2) : 0);
    for (const { name, target, list } of links) {
      const filtered = list && this.#uses("nested filter", 0.35);
      if (list) this.used.add("nested list");
      const args =
        list && (filtered || depth > 0 || random.chance(0.8))
          ? `(${this.#listArguments(target, +filtered)})`
          : "";
      const alias = isNarrowed ? `a${++this.#names}: ` : "";
      members.push(`${alias}${name}${args} ${this.#selection(target, depth + 1)}`);
    }
    const own = members.map((member) => this.#decorate(type, member));
    const all = ["id", ...own, ...(isNarrowed ? [] : this.#narrowings(type, depth))];
    return `{ ${(type.implementers ? random.shuffle(all) : all).join(" ")} }`;
  }

  /** Fragments on an interface's entities, and on the other interfaces of a type's entities. */
  #narrowings(type: EntityType, depth: number): string[] {
    if (type.implementers) this.used.add("interface");
    const interfaces = new Set(entitiesOf(type).flatMap((entity) => entity.interfaces));
    return [
      ...(type.implementers ?? []).filter(() => this.#uses("fragment on an entity", 0.4)),
      ...[...interfaces].filter(() => this.#uses("fragment on an interface", 0.1)),
    ].map((other) => `... on ${other.name} ${this.#selection(other, depth + 1, true)}`);
  }

  #decorate(type: EntityType, member: string): string {
    if (!/^\w+:/.test(member) && this.#uses("alias", 0.1)) return `a${++this.#names}: ${member}`;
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
