import { maxUint256 } from "viem";
import { Random } from "../../api/market/shared/demo/random.ts";
import { playBlind } from "./moves/blind.ts";
import { playComptroller } from "./moves/comptroller.ts";
import { playFalseService } from "./moves/false-service.ts";
import { playGateway } from "./moves/gateway.ts";
import { playMetered } from "./moves/metered.ts";
import { playRental } from "./moves/rental.ts";
import { playSettlement } from "./moves/settlement.ts";
import { Oddities } from "./oddities.ts";
import { Stranger } from "./stranger.ts";

const MOVES = [
  playMetered,
  playRental,
  playSettlement,
  playGateway,
  playFalseService,
  playComptroller,
  playBlind,
];

/**
 * A stranger's tasks, to be played beside the honest ones. It never pays an honest provider, which would rightly
 * change their figures. Once they are played, `services` and `liars` are its gateway services and its false plans.
 */
export async function prepareStranger(market, seed: number) {
  const { stage, contracts, usd, ice, provider, alice, bob } = market;
  const attempts = [];
  const recruit = () => Stranger.deploy(stage, attempts);
  const stranger = await recruit();
  const known = [provider, alice, bob, usd, ...Object.values(contracts)].map(({ address }) => address);
  const odd = new Oddities(new Random(`hostile/${seed}`), known);
  await odd.setTraps(stage);
  for (const token of [usd, ice]) {
    stage.send(stage.cast.visitors[0], token, "mint", [stranger.address, 2n ** 200n]);
    for (const { address } of [contracts.DeviceRental, contracts.SettlementGateway])
      stranger.call({ ...token, name: "Token" }, "approve", [address, maxUint256]);
  }

  const kit = { stranger, odd, recruit, attempts, services: [], liars: [] };
  const tasks = MOVES.map((play) => async () => {
    await stage.until(stage.day(0));
    await play(market, kit);
  });
  return { ...kit, tasks };
}
