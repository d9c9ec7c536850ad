import { Address, BigInt } from "@graphprotocol/graph-ts";
import { FundingPlan, ServiceInstance } from "../generated/schema";
import { DailyFunding as PlanTemplate } from "../generated/templates";
import { DepositMade } from "../generated/templates/DailyFunding/DailyFunding";
import { DailyFunding as PlanContract } from "../generated/templates/ServiceInstance/DailyFunding";
import { FunderSet } from "../generated/templates/ServiceInstance/ServiceInstance";
import { isPrecompile } from "../shared/precompiles";
import { noteUserActed } from "./consent";

export function handleFunderSet(event: FunderSet): void {
  const instance = ServiceInstance.load(event.address)!;
  const previous = instance.funder;
  if (previous !== null) setActive(FundingPlan.load(previous), instance, false);
  const funder = event.params.funder;
  if (funder.equals(Address.zero())) {
    instance.funder = null;
  } else {
    noteUserActed(instance);
    instance.funder = funder;
    activatePlan(instance, funder);
  }
  instance.save();
}

export function handlePlanDeposit(event: DepositMade): void {
  const plan = FundingPlan.load(event.address)!;
  plan.lastDepositTime = event.block.timestamp;
  plan.save();
}

/** A deposit from anyone but the user. A plan can emit what it likes, so only this bears out its amount. The caller saves. */
export function noteFunding(instance: ServiceInstance, payer: Address, amount: BigInt): void {
  const funder = instance.funder;
  if (funder === null || !payer.equals(funder)) {
    // The original contracts take deposits from anyone, so a plan shows only by its payment.
    if (!activatePlan(instance, payer)) return;
    instance.funder = payer;
  }
  const plan = FundingPlan.load(payer);
  if (plan == null || !plan.selfReported) return;
  if (!plan.instance.equals(instance.id) || !plan.dailyAmount.equals(amount)) return;
  plan.selfReported = false;
  plan.save();
}

/** Whether the address is a plan for this instance. If so it is now active, and other plans stay as they are. */
function activatePlan(instance: ServiceInstance, address: Address): boolean {
  const known = FundingPlan.load(address);
  if (known == null) return discoverPlan(instance, address);
  setActive(known, instance, true);
  return known.instance.equals(instance.id);
}

// Any user can name any address, so a plan answers only to the instance that it pays.
function setActive(plan: FundingPlan | null, instance: ServiceInstance, active: boolean): void {
  if (plan == null || plan.active == active || !plan.instance.equals(instance.id)) return;
  plan.active = active;
  plan.save();
}

/** A plain account, or a plan for another instance, is a funder and nothing more. */
function discoverPlan(instance: ServiceInstance, address: Address): boolean {
  if (isPrecompile(address)) return false;
  const contract = PlanContract.bind(address);
  const target = contract.try_targetContract();
  if (target.reverted || !target.value.equals(instance.id)) return false;
  const dailyAmount = contract.try_dailyAmount();
  if (dailyAmount.reverted) return false;

  const plan = new FundingPlan(address);
  plan.instance = instance.id;
  plan.dailyAmount = dailyAmount.value;
  plan.selfReported = true;
  plan.lastDepositTime = BigInt.zero();
  plan.active = true;
  plan.save();
  PlanTemplate.create(address);
  return true;
}
