import { startGraphNode } from "../../test/support/graph-node.ts";
import { type Engine, readTotals, snakeCaseSources } from "./engine.ts";

/** The same compiled subgraph that Tollgraph runs. */
export const graphNode: Engine = {
  name: "graph-node",
  async sync({ rpcUrl, contracts, head }, databaseUrl) {
    const node = await startGraphNode(rpcUrl, { local: contracts }, { databaseUrl });
    await node.waitForBlock(head);
    return {
      graphqlUrl: node.url,
      databaseUrl,
      totals: () => readTotals(databaseUrl, snakeCaseSources("sgd1", "upper_inf(block_range)")),
      stop: node.stop,
    };
  },
};
