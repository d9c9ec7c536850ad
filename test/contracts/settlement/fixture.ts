import { getAddress, keccak256, maxUint256, parseEventLogs, toHex } from "viem";
import settlementModule from "../../../ignition/modules/settlement.ts";
import { accounts, by, client, ignition, networkHelpers, viem } from "../../support/hardhat.ts";

export const [admin, aggregator, operator, keeper, treasury, integrator, user, stranger, ada, bo, cy, heir] =
  accounts.map((account) => getAddress(account.address));

export const { time } = networkHelpers;
export const id = (name: string) => keccak256(toHex(name));
export const DELAY = 172_800;
export const CAPACITY = 1_000_000n;
export const [PENDING, PROPOSED, ACCEPTED, FULFILLED, REFUNDED, CANCELLED] = [0, 1, 2, 3, 4, 5];
export const FREEZES = { Revert: 1, ReturnFalse: 2, MoveAndReturnFalse: 3, BurnGas: 4, RevertAtLength: 5 };
export const MAX_HALT_EXTENSION = 30 * 86_400;
export const PROPOSAL = { PENDING: 0, ACCEPTED: 1, REJECTED: 2, TIMEOUT: 3, CANCELLED: 4 };

/** The arguments of the transaction's first event of this name. */
export async function eventOf(call, { abi }, eventName: string) {
  const { logs } = await client.getTransactionReceipt({ hash: await call });
  return parseEventLogs({ abi, logs, eventName })[0].args;
}

/** A 1% protocol fee; orders last an hour and proposals five minutes; ada, bo and cy offer NGN at 1% to 3%. */
async function deploy() {
  const token = await viem.deployContract("FreezingToken");
  const limits = { alphaLimit: 100, betaLimit: 200, deltaLimit: 300, omegaLimit: 400, titanLimit: 500 };
  const offices = { treasury, aggregator, integrator, chainlinkKeeper: keeper, operators: [operator] };
  const parameters = { Settlement: { token: token.address, intentExpiry: 86_400, ...limits, ...offices } };
  const deployed = await ignition.deploy(settlementModule, { parameters });
  const { SettlementGateway: gateway, AccessManager: access } = deployed;

  await token.write.mint([user, 10n ** 12n]);
  await token.write.approve([gateway.address, maxUint256], by(user));
  const offer = (provider) => gateway.write.registerIntent(["NGN", CAPACITY, 100n, 300n, 600n], by(provider));
  for (const provider of [ada, bo, cy]) {
    await access.write.grantRole([id("PROVIDER_ROLE"), provider]);
    await offer(provider);
  }

  let orderCount = 0;
  const createOrder = (changes = {}) => {
    const terms = {
      token: token.address,
      amount: 10_000n,
      refundAddress: heir,
      integrator,
      feeBps: 50n,
      messageHash: id(`order ${orderCount++}`),
      ...changes,
    };
    return gateway.write.createOrder(Object.values(terms), by(user));
  };
  const order = async (changes = {}) =>
    (await eventOf(createOrder(changes), gateway, "OrderCreated")).orderId;
  const createProposal = (orderId, provider, feeBps = 200n) =>
    gateway.write.createProposal([orderId, provider, feeBps], by(aggregator));
  const propose = async (orderId, provider) =>
    (await eventOf(createProposal(orderId, provider), gateway, "SettlementProposalCreated")).proposalId;
  const accepted = async (changes = {}) => {
    const orderId = await order(changes);
    const proposalId = await propose(orderId, ada);
    await gateway.write.acceptProposal([proposalId], by(ada));
    return { orderId, proposalId };
  };

  return {
    token,
    gateway,
    access,
    settings: deployed.GatewaySettings,
    timelock: deployed.TimelockAdmin,
    offer,
    createOrder,
    order,
    createProposal,
    propose,
    accepted,
    settle: (proposalId) => gateway.write.executeSettlement([proposalId], by(aggregator)),
    capacity: async (provider) => (await gateway.read.getProviderIntent([provider])).availableAmount,
    status: async (orderId) => (await gateway.read.getOrder([orderId])).status,
  };
}

export const market = () => networkHelpers.loadFixture(deploy);

export const refuses = (call, contract, error: string) =>
  viem.assertions.revertWithCustomError(call, contract, error);
