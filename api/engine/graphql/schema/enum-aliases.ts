import { type GraphQLEnumValue, type GraphQLSchema, isEnumType } from "graphql";

/**
 * Written after an enum's value, to take it in lower case too. Introspection shows neither the mark nor the lower
 * case, since code generators would give both spellings one name.
 */
export const ALSO_LOWER_CASE = "@alsoLowerCase";

export function attachEnumAliases(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isEnumType(type)) continue;
    const marked = type.getValues().filter(isMarked);
    if (marked.length === 0) continue;
    const aliases = new Map(marked.map((value) => [value.name.toLowerCase(), value]));
    // Literals and variables are both looked up here; introspection lists getValues().
    const getValue = type.getValue.bind(type);
    type.getValue = (name) => getValue(name) ?? aliases.get(name);
  }
}

function isMarked({ astNode }: GraphQLEnumValue): boolean {
  return astNode?.directives?.some(({ name }) => `@${name.value}` === ALSO_LOWER_CASE) ?? false;
}
