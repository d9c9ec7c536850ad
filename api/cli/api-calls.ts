import type { Header } from "../engine/chain/types.ts";
import type { Logger } from "../engine/logger.ts";
import type { ApiOptions } from "../http/server.ts";

/** Those of the API's options that can be copied to another thread. */
export type PlainApiOptions = Omit<ApiOptions, "siteFor" | "logger" | "chain" | "metrics">;

/** What the API's thread does for the indexer's. */
export interface ApiSide {
  start(options: PlainApiOptions): Promise<{ url: string } | { refusal: string }>;
  close(): Promise<void>;
}

/** What the indexer's thread does for the API's. */
export interface IndexerSide {
  header(number: number): Promise<Header | null | undefined>;
  metrics(): Promise<string>;
  log(level: keyof Logger, fields: object, message: string): void;
}
