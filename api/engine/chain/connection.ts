import type { HeadWatch } from "./head-watch.ts";
import type { NodeHabits } from "./node-habits.ts";
import type { NodePool } from "./node-pool.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { TopicCensus } from "./topic-census.ts";

/** What the feeds of one chain share, one after another. */
export interface Connection {
  pool: NodePool;
  watch: HeadWatch;
  habits: Map<RpcNode, NodeHabits>;
  census: TopicCensus;
  /** The first height that must be read again, whatever the stored hashes say, until a feed starts below it. */
  voidFrom?: number | undefined;
}
