import { maxUint256, parseEther } from "viem";
import { Random } from "../../api/market/shared/demo/random.ts";
import type { TestChain } from "../support/chain.ts";

/** Deploys a token, which is then minted, sent, spent by allowance and burnt, often to the last unit. */
export async function playLedger(chain: TestChain, { seed, blocks }: { seed: string; blocks: number }) {
  const { stage } = chain;
  const { admin, operator, treasury, users } = stage.cast;
  const random = new Random(seed);
  const token = await stage.deploy("LedgerToken", []);
  const contracts = { Token: { address: token.address, startBlock: await chain.head() } };
  const holders = users.slice(0, 12);
  const balanceOf = ({ address }) => stage.read(token, "balanceOf", [address]);
  for (const holder of holders) stage.send(holder, token, "approve", [operator.address, maxUint256]);
  stage.send(admin, token, "mint", [treasury.address, parseEther("1000")]);
  await stage.mine();

  async function act(holder): Promise<void> {
    const balance = await balanceOf(holder);
    if (balance === 0n && random.chance(0.8)) {
      const minted = BigInt(random.int(1, 2 ** 40)) * 10n ** BigInt(random.int(0, 18));
      stage.send(admin, token, "mint", [holder.address, minted]);
      return;
    }
    const amount = random.chance(0.4) ? balance : (balance * BigInt(random.int(0, 996))) / 997n;
    const to = random.pick(holders).address;
    if (random.chance(0.2)) stage.send(holder, token, "burn", [amount]);
    else if (random.chance(0.3)) stage.send(operator, token, "transferFrom", [holder.address, to, amount]);
    else stage.send(holder, token, "transfer", [to, amount]);
  }

  async function play(blocks: number): Promise<void> {
    for (let block = 0; block < blocks; block++) {
      // Each spends once in a block, so that the balance that was read is still there.
      for (const holder of random.shuffle(holders).slice(0, 6)) await act(holder);
      await stage.mine();
    }
  }

  async function detour(): Promise<void> {
    stage.send(treasury, token, "transfer", [admin.address, await balanceOf(treasury)]);
    await play(2);
  }

  await play(blocks);
  return { contracts, token, holders: [...holders, admin, treasury], play, detour };
}
