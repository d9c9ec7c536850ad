import { UserError } from "../errors.ts";

/** The names in `a,b`, once each. A whole text that `isName` is one name, commas and all. */
export function splitNames(
  texts: readonly string[],
  isName: (text: string) => boolean = () => false,
): string[] {
  const names = texts.flatMap((text) => (isName(text) ? text : text.split(",").map((name) => name.trim())));
  if (names.includes(""))
    throw new UserError("A network's name is empty. Give names between commas, as in a,b.");
  return [...new Set(names)];
}
