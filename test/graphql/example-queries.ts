import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { packagePath } from "../../api/paths.ts";

const textsOf = (patterns: string[]) =>
  globSync(patterns, { cwd: packagePath() }).map((file) => ({
    file: file.replaceAll("\\", "/"),
    text: readFileSync(packagePath(file), "utf8"),
  }));

const manual = textsOf(["README.md", "docs/**/*.md"]);

const inManual = (kind: string, pattern: RegExp, read: (found: string) => string) =>
  manual.flatMap(({ file, text }) =>
    [...text.matchAll(pattern)].map(([, found], index) => ({
      name: `${file}, ${kind} ${index + 1}`,
      query: read(found),
    })),
  );

export const manualExamples = inManual("example", /^ *```graphql\r?\n(.*?)^ *```/gms, String);

export const curlExamples = inManual("command", /-d '(\{\s*"query".*?)'/gs, (body) => JSON.parse(body).query);

/** The file of docs/clients.md that begins with its own name in a comment. */
export function recipe(name: string): string {
  const page = readFileSync(packagePath("docs/clients.md"), "utf8");
  const blocks = [...page.matchAll(/^```ts\r?\n(.*?)^```/gms)].map(([, code]) => code);
  return blocks.find((code) => code.startsWith(`// ${name}`)) ?? assert.fail(`The manual has no ${name}`);
}

const constantsOf = (text: string) =>
  [...text.matchAll(/^(?:export )?const ([A-Z_]+) =\s*(?:`([^`]*)`|"(.*)"|(\d+));/gm)].map(
    ([, name, ...values]) => [name, values.find((value) => value !== undefined)] as const,
  );

const dashboard = textsOf(["dashboard/**/*.ts", "dashboard/**/*.tsx"]);
const everywhere = dashboard.flatMap(({ text }) => constantsOf(text));

/** Every constant that is sent as a query, or is a tab of GraphiQL. Its modules need a browser, so they are read as text. */
export const dashboardQueries = dashboard.flatMap(({ file, text }) => {
  const constants = new Map([...everywhere, ...constantsOf(text)]);
  const expand = (name: string): string =>
    (constants.get(name) ?? assert.fail(`${file}: ${name} is not a plain constant`)).replace(
      /\$\{(.*?)\}/g,
      (_, inner) => expand(inner),
    );
  const sent = text.matchAll(/(?:\bquery(?:<.*?>)?\(|\bask(?:<.*?>)?\([^,]+,|\bquery:)\s*([A-Z_]+)\b/g);
  return [...sent].map(([, name]) => ({ name: `${file}, ${name}`, query: expand(name) }));
});
