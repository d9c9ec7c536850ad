import { UserError } from "../../errors.ts";
import { SEARCH_LANGUAGES, type TextSearch } from "../../model/entity-model.ts";
import { errorCode, quote } from "../database.ts";

/** What a search field is asked for. `text` is in the syntax of Postgres's `to_tsquery`. */
export interface Search {
  definition: TextSearch;
  text: string;
}

const RANKINGS = { rank: "ts_rank", proximityRank: "ts_rank_cd" };
/** Bad syntax, a distance out of range, and brackets nested too deep. */
const BAD_QUERY_CODES = ["42601", "22023", "54001"];
/** The parser's other refusals, such as of too many operators in a row, have no code of their own. */
const PARSER_FILE = "tsquery.c";

/** The `tsvector` of a row. A query must spell it as its index does. */
export function searchDocument({ fields, language }: TextSearch, alias?: string): string {
  const prefix = alias ? `${alias}.` : "";
  return fields
    .map(
      ({ column }) => `to_tsvector('${SEARCH_LANGUAGES[language]}', coalesce(${prefix}${quote(column)}, ''))`,
    )
    .join(" || ");
}

/** Whether the row `alias` matches, and how well. `text` is a placeholder. */
export function searchSql(
  search: TextSearch,
  alias: string,
  text: string,
): { matches: string; rank: string } {
  const document = `(${searchDocument(search, alias)})`;
  // graph-node reads the text in its database's default language, which is English unless someone changes it.
  const query = `to_tsquery('english', ${text})`;
  return { matches: `${document} @@ ${query}`, rank: `${RANKINGS[search.algorithm]}(${document}, ${query})` };
}

/** Only Postgres parses a search's text, so its refusal is the client's mistake. */
export function asSearchError(error: unknown): unknown {
  const isFromParser = (error as { file?: unknown } | null)?.file === PARSER_FILE;
  if (!isFromParser && !BAD_QUERY_CODES.includes(errorCode(error) ?? "")) return error;
  return new UserError(
    "text is not a search: join words with & (and), | (or) or <-> (followed by), and put :* after a prefix.",
  );
}
