import type { Header } from "../engine/chain/types.ts";
import type { Logger } from "../engine/logger.ts";
import type { ApiOptions } from "../http/server.ts";

/** Those of the API's options that can be copied to another thread. */
export type PlainApiOptions = Omit<ApiOptions, "siteFor" | "logger" | "chain" | "chains" | "metrics">;

/** What the API's thread does for the indexer's. */
export interface ApiSide {
  start(options: PlainApiOptions): Promise<{ url: string } | { refusal: string }>;
  setProblem(network: string, problem: string | undefined): void;
  close(): Promise<void>;
}

/** What the indexer's thread does for the API's. */
export interface IndexerSide {
  header(network: string, number: number): Promise<Header | null>;
  metrics(): Promise<string>;
  log(level: keyof Logger, fields: object, message: string): void;
}
