import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAbiItem } from "viem";
import { assertDeclaresEvents, assertFitsSizeLimit, viem } from "../../support/hardhat.ts";
import { PUBLISHED_EVENTS } from "../../support/settlement-events.ts";
import { admin, market } from "./fixture.ts";

describe("the settlement contracts", () => {
  it("declare the published events and fit the size limit", async () => {
    for (const [name, events] of Object.entries(PUBLISHED_EVENTS)) {
      const contract = await viem.deployContract(
        name,
        name === "TimelockAdmin" ? [[], [], admin, admin, admin] : [],
      );
      assertDeclaresEvents(contract.abi, events);
      await assertFitsSizeLimit(contract.address);
    }
  });

  it("lay out orders and intents as existing deployments do", async () => {
    const { abi } = (await market()).gateway;
    const layout = (name) =>
      getAbiItem({ abi, name })
        .outputs[0].components.map((field) => `${field.type} ${field.name}`)
        .join(", ");
    assert.equal(
      layout("getOrder"),
      "bytes32 orderId, address user, address token, uint256 amount, uint8 tier, uint8 status, address refundAddress, uint256 createdAt, uint256 expiresAt, bytes32 acceptedProposalId, address fulfilledByProvider, address integrator, uint256 integratorFee, bytes32 messageHash",
    );
    assert.equal(
      layout("getProviderIntent"),
      "address provider, string currency, uint256 availableAmount, uint64 minFeeBps, uint64 maxFeeBps, uint256 registeredAt, uint256 expiresAt, uint256 commitmentWindow, bool isActive",
    );
  });
});
