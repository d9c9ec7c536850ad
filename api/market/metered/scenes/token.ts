import { parseEther } from "viem";
import { serviceTokenModule } from "../../../../ignition/modules/token.ts";
import { pageVisitor } from "../../shared/demo/cast.ts";
import { contractAt } from "../../shared/demo/contract.ts";
import { nth } from "../../shared/demo/random.ts";
import type { Stage } from "../../shared/demo/stage.ts";

/** A token with a short log, whose minter and burner is whoever tries the demo's page. */
export async function issueServiceToken(stage: Stage): Promise<void> {
  const { treasury, partners } = stage.cast;
  const roles = { minter: treasury.address, burner: treasury.address };
  const { ServiceToken } = await stage.deployModule(serviceTokenModule, roles, treasury);
  const token = contractAt("ServiceToken", ServiceToken);
  const visitor = pageVisitor(stage.cast).address;
  stage.send(treasury, token, "mint", [treasury.address, parseEther("250000")]);
  stage.send(treasury, token, "mint", [visitor, parseEther("1000")]);
  stage.send(treasury, token, "transfer", [nth(partners, 0).address, parseEther("4000")]);
  stage.send(treasury, token, "burn", [treasury.address, parseEther("12500")]);
  stage.send(treasury, token, "setMinterAddress", [visitor]);
  stage.send(treasury, token, "setBurnerAddress", [visitor]);
}
