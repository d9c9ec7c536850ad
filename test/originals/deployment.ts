import { after, it } from "node:test";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { playComptroller } from "./histories/comptroller.ts";
import { playGateway } from "./histories/gateway.ts";
import { playMetered } from "./histories/metered.ts";
import { playRental } from "./histories/rental.ts";
import { playSettlement } from "./histories/settlement.ts";
import { mined } from "./histories/support.ts";
import { playTokens } from "./histories/tokens.ts";

// Stand-ins for all five original deployments share one chain, so that one graph-node can judge them.

export const chain = await startChain();
export const metered = await playMetered(chain);
export const rental = await playRental(chain);
export const settlement = await playSettlement(chain);
export const comptroller = await playComptroller(chain);
export const gateway = await playGateway(chain);
export const tokens = await playTokens(chain, settlement, comptroller);
/** Where the histories end, with nothing amiss. Tests of the commands add blocks. */
export const lastBlock = await mined(chain);

export const graphNode = needsGraphNode.skip ? undefined : await startGraphNode(chain.rpcUrl, chain.networks);
export const index = await startIndexing(chain.rpcUrl, chain.networks);
after(async () => {
  await graphNode?.stop();
  await index.stop();
  await chain.stop();
});
await index.synced();
export const url = await index.graphqlUrl();

const valuesOf = (value) =>
  value && typeof value === "object" ? Object.values(value).flatMap(valuesOf) : [value];

/** Gives the rows of a list, each as its values in order. */
function reader(engineUrl: string) {
  return async (list: string, args: string, fields: string, block = lastBlock) => {
    const query = `{ rows: ${list}(${args} block: { number: ${block} }) { ${fields} } }`;
    return (await queryGraphql(engineUrl, query)).rows.map(valuesOf);
  };
}

/** For computed fields, which only Tollgraph has. */
export const rows = reader(url);

export function onBothEngines(name: string, check: (read: typeof rows) => Promise<void>): void {
  it(`${name}, on Tollgraph`, () => check(rows));
  it(`${name}, on graph-node`, needsGraphNode, async () => {
    await graphNode.waitForBlock(lastBlock);
    await check(reader(graphNode.url));
  });
}
