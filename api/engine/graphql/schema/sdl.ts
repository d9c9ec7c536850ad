export { pluralName, singularName } from "../../model/inflection.ts";

/** A definition under its description. JSON's string escapes are GraphQL's too. */
export function described(description: string, definition: string): string {
  return description ? `${JSON.stringify(description)} ${definition}\n` : `${definition}\n`;
}

/** Our words, and the schema's if it has any. */
export function sentences(...parts: string[]): string {
  return parts.filter(Boolean).join(" ");
}

/** GraphQL allows a field these three names, and not an enum's value. */
export function enumValues(names: Iterable<string>): string[] {
  return [...new Set(names)].filter((name) => !["true", "false", "null"].includes(name));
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
    described(
      "The direction to sort in; asc by default. It needs orderBy.",
      "orderDirection: OrderDirection",
    ) +
    thenArguments(`${entity}_orderBy`)
  );
}

export function thenArguments(keys: string): string {
  return (
    described("What to sort the ties of orderBy by.", `thenBy: ${keys}`) +
    described("The direction of thenBy; asc by default.", "thenDirection: OrderDirection")
  );
}
