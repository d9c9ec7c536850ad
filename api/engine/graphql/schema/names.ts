import { Kind, type NameNode, parse, print, visit } from "graphql";
import { type EntityModel, typesOf } from "../../model/entity-model.ts";
import type { Extension } from "../extension.ts";

/** One namespace. The subgraph's names are its own, and one of ours that is taken gains underscores. */
export class Names {
  readonly #taken: Set<string>;

  constructor(taken: Iterable<string>) {
    this.#taken = new Set(taken);
  }

  claim(wanted: string): string {
    let name = wanted;
    while (this.#taken.has(name)) name += "_";
    this.#taken.add(name);
    return name;
  }
}

export interface ApiNames {
  types: Names;
  roots: Names;
  /** The name of our scalar for moments. */
  time: string;
}

export function apiNames(model: EntityModel, roots: Iterable<string>): ApiNames {
  const types = new Names([...typesOf(model).map(({ name }) => name), ...model.enums.keys()]);
  return { types, roots: new Names(roots), time: types.claim("Time") };
}

/** An extension was written without the schema in view, so its types and fields give way where they must. */
export function givingWay(extensions: Extension, model: EntityModel, names: ApiNames): Extension {
  if (!extensions.typeDefs.trim()) return extensions;
  const document = parse(extensions.typeDefs, { noLocation: true });
  const types = new Map([["Time", names.time]]);
  const fields = new Map<NameNode, string>();
  const rootFields: Extension["rootFields"] = {};
  const computedFields: Extension["computedFields"] = {};
  const members = new Map(
    typesOf(model).map((type) => [
      type.name,
      new Names([...type.fields, ...type.derived].map(({ name }) => name)),
    ]),
  );
  for (const node of document.definitions) {
    if (node.kind !== Kind.OBJECT_TYPE_EXTENSION) {
      if ("name" in node && node.name) types.set(node.name.value, names.types.claim(node.name.value));
      continue;
    }
    const owner = node.name.value;
    for (const { name } of node.fields ?? []) {
      const given = (owner === "Query" ? names.roots : members.get(owner))?.claim(name.value) ?? name.value;
      const root = owner === "Query" && extensions.rootFields[name.value];
      const computed = extensions.computedFields[owner]?.[name.value];
      if (root) rootFields[given] = root;
      if (computed) computedFields[owner] = { ...computedFields[owner], [given]: computed };
      if (given !== name.value) fields.set(name, given);
    }
  }
  if (fields.size === 0 && [...types].every(([wanted, given]) => wanted === given)) return extensions;
  const renamed = visit(document, {
    Name(node, key, parent) {
      const { kind } = parent as { kind: Kind };
      const isType = key === "name" && (kind === Kind.NAMED_TYPE || /Type(Definition|Extension)$/.test(kind));
      const value = isType ? types.get(node.value) : fields.get(node);
      return value ? { ...node, value } : undefined;
    },
  });
  for (const ofEntity of Object.values(computedFields)) {
    for (const [name, { formula, ...computed }] of Object.entries(ofEntity)) {
      const typeName = formula && types.get(formula.typeName);
      if (typeName) ofEntity[name] = { ...computed, formula: { ...formula, typeName } };
    }
  }
  return { ...extensions, typeDefs: print(renamed), rootFields, computedFields };
}
