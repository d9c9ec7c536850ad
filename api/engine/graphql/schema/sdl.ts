/** A definition under its description. JSON's string escapes are GraphQL's too. */
export function described(description: string, definition: string): string {
  return `${JSON.stringify(description)} ${definition}\n`;
}

export const BLOCK_ARGUMENT = described(
  "The block to read; by default the last one indexed.",
  "block: Block_height",
);

export const FIRST_ARGUMENT = described("The most items to give.", "first: Int = 100");

export const SKIP_ARGUMENT = described("The count of items to pass over.", "skip: Int = 0");

export function whereArgument(entity: string): string {
  return described("Conditions that must all hold.", `where: ${entity}_filter`);
}

export function orderArguments(entity: string): string {
  return (
    described("The field to sort by; id by default, and in ties.", `orderBy: ${entity}_orderBy`) +
    described("The direction to sort in; asc by default. It needs orderBy.", "orderDirection: OrderDirection")
  );
}

export function singularName(entity: string): string {
  return entity.replace(/^./, (letter) => letter.toLowerCase());
}

/** The regular English plurals, on which graph-node's inflector agrees. */
export function pluralName(entity: string): string {
  const name = singularName(entity);
  if (/[^aeiou]y$/.test(name)) return `${name.slice(0, -1)}ies`;
  return /(x|ch|ss|sh)$/.test(name) ? `${name}es` : `${name}s`;
}
