import { encodeAbiParameters, type Hex, keccak256, maxUint256, parseAbiParameters, toHex } from "viem";
import { anvil } from "viem/chains";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import type { Random } from "../../../api/market/shared/demo/random.ts";
import { DAY, HOUR, type Stage } from "../../../api/market/shared/demo/stage.ts";
import settlementModule from "../../../ignition/modules/settlement.ts";
import type { Player } from "./player.ts";

const [PENDING, PROPOSED, ACCEPTED] = [0, 1, 2];
/** How many of the latest orders a move looks at. */
const RECENT = 4n;

const hashOf = (types: string, values) => keccak256(encodeAbiParameters(parseAbiParameters(types), values));

/** Places an order at each move, and takes recent ones a stage further, so that each spans several blocks. */
export async function openSettlement(stage: Stage, random: Random): Promise<Player> {
  const { admin, partners } = stage.cast;
  const [user] = stage.cast.users;
  const providers = stage.cast.providers.slice(0, 2);
  const { usd } = stage.tokens;
  const windows = { orderExpiryWindow: DAY, proposalTimeout: 2 * HOUR, intentExpiry: 365 * DAY };
  const addresses = await stage.deployModule(settlementModule, { token: usd.address, ...windows });
  const gateway = contractAt("SettlementGateway", addresses.SettlementGateway);
  const access = contractAt("AccessManager", addresses.AccessManager);
  stage.send(user, usd, "approve", [gateway.address, maxUint256]);
  for (const provider of providers) {
    stage.send(admin, access, "grantRole", [keccak256(toHex("PROVIDER_ROLE")), provider.address]);
    stage.send(provider, gateway, "registerIntent", ["NGN", usd.amount(1e6), 10n, 300n, BigInt(DAY)]);
  }

  const orderIdOf = (nonce: bigint) =>
    hashOf("uint256, address, address, uint256", [anvil.id, gateway.address, user.address, nonce]);
  /** Those of replaced blocks too: the chain says which exist. */
  const proposalIds = new Map<Hex, Hex[]>();
  let proposalCount = 0n;

  function propose(orderId: Hex) {
    for (const provider of random.shuffle(providers).slice(0, random.int(1, 2))) {
      const proposalId = hashOf("bytes32, uint256", [orderId, proposalCount++]);
      proposalIds.set(orderId, [...(proposalIds.get(orderId) ?? []), proposalId]);
      stage.send(admin, gateway, "createProposal", [orderId, provider.address, BigInt(random.int(10, 300))]);
    }
  }

  async function answer(orderId: Hex) {
    const known = await Promise.all(
      proposalIds.get(orderId).map((id) => stage.read(gateway, "getProposal", [id])),
    );
    const { proposalId, provider, deadline } = known.find((it) => it.amount > 0n && it.status === PENDING);
    if (stage.now > deadline) stage.send(admin, gateway, "timeoutProposal", [proposalId]);
    else if (random.chance(0.2))
      stage.send({ address: provider }, gateway, "rejectProposal", [proposalId, "No cash"]);
    else stage.send({ address: provider }, gateway, "acceptProposal", [proposalId]);
  }

  async function advance({ orderId, status, expiresAt, acceptedProposalId }) {
    if (status === ACCEPTED) stage.send(admin, gateway, "executeSettlement", [acceptedProposalId]);
    else if (status > ACCEPTED) return;
    else if (stage.now > expiresAt) stage.send(user, gateway, "requestRefund", [orderId]);
    else if (status === PROPOSED) await answer(orderId);
    else propose(orderId);
  }

  async function move() {
    const [nonce, proposals, paused] = await Promise.all([
      stage.read(gateway, "userNonce", [user.address]),
      stage.read(gateway, "proposalCount", []),
      stage.read(gateway, "paused", []),
    ]);
    proposalCount = proposals;
    if (paused) stage.send(admin, gateway, "unpause", []);
    const recent = Array.from({ length: Number(nonce < RECENT ? nonce : RECENT) }, (_, back) =>
      stage.read(gateway, "getOrder", [orderIdOf(nonce - 1n - BigInt(back))]),
    );
    for (const order of await Promise.all(recent)) await advance(order);

    const [amount, integrator] = [usd.amount(random.int(1, 500)), random.pick(partners).address];
    const invoice = keccak256(toHex(`invoice ${random.fraction()}`));
    stage.send(user, gateway, "createOrder", [usd.address, amount, user.address, integrator, 50n, invoice]);
    propose(orderIdOf(nonce));
    if (random.chance(0.1)) stage.send(admin, gateway, "pause", []);
  }
  return { addresses: [gateway.address], move };
}
