import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { PROTOCOLS } from "../../api/market/index.ts";
import { checkKinds } from "../../api/market/shared/verify/kinds.ts";
import { runTollgraph, scratchFolder, writeNetworks } from "../support/command.ts";
import { market } from "../support/market.ts";
import { chain, comptroller, gateway, metered } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

function connect(t, rpcUrl) {
  const node = connectChain({ rpcUrls: [rpcUrl] });
  t.after(() => node.close());
  return node;
}

async function assertEachIsOnlyItself(node, contracts) {
  await checkKinds(node, PROTOCOLS, contracts);
  for (const [kind, contract] of Object.entries(contracts)) {
    const others = Object.keys(contracts).filter((name) => name !== kind);
    await Promise.all(
      others.map((name) =>
        assert.rejects(
          checkKinds(node, PROTOCOLS, { [name]: contract }),
          new RegExp(`^UserError: ${name} \\(0x`),
          kind,
        ),
      ),
    );
  }
}

describe("a wrong address", () => {
  it("stops the start, with the contract's name", async () => {
    const address = idOf(metered.controller);
    const networks = writeNetworks({
      local: { ...chain.networks.local, ServiceManager: { address, startBlock: 0 } },
    });
    const flags = ["--networks", networks, "--rpc-url", chain.rpcUrl, "--data-dir", scratchFolder()];
    const { code, stderr } = await runTollgraph(["start", ...flags, "--port", 0]);
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`ServiceManager \\(${address}\\) is another kind of contract`));
  });

  it("is any original contract under another's name", (t) =>
    assertEachIsOnlyItself(connect(t, chain.rpcUrl), chain.networks.local));

  it("is any of our contracts under another's name", async (t) => {
    const { rpcUrl, networks } = await market();
    await assertEachIsOnlyItself(connect(t, rpcUrl), networks.local);
  });

  it("is told what it answers as", async (t) => {
    await assert.rejects(
      checkKinds(connect(t, chain.rpcUrl), PROTOCOLS, { ServiceGateway: chain.networks.local.FeeManager }),
      /It answers as FeeManager does/,
    );
  });

  it("is the code behind a proxy", async (t) => {
    const node = connect(t, chain.rpcUrl);
    const code = {
      FeeComptroller: comptroller.code,
      ServiceGateway: gateway.gatewayCode,
      FeeManager: gateway.feeCode,
    };
    for (const [name, contract] of Object.entries(code)) {
      await assert.rejects(
        checkKinds(node, PROTOCOLS, { [name]: contract }),
        /is the code behind a proxy/,
        name,
      );
    }
  });
});
