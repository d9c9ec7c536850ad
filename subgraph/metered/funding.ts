import { Address, BigInt } from "@graphprotocol/graph-ts";
import { FundingPlan, ServiceInstance } from "../generated/schema";
import { DailyFunding as PlanTemplate } from "../generated/templates";
import { DepositMade } from "../generated/templates/DailyFunding/DailyFunding";
import { DailyFunding as PlanContract } from "../generated/templates/ServiceInstance/DailyFunding";
import { FunderSet } from "../generated/templates/ServiceInstance/ServiceInstance";
import { isPrecompile } from "../shared/precompiles";

export function handleFunderSet(event: FunderSet): void {
  const instance = ServiceInstance.load(event.address)!;
  const previous = instance.funder;
  if (previous !== null) setActive(FundingPlan.load(previous), instance, false);
  const funder = event.params.funder;
  if (funder.equals(Address.zero())) {
    instance.funder = null;
  } else {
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

/** Whether the address is a plan for this instance. If so it is now active, and other plans stay as they are. */
export function activatePlan(instance: ServiceInstance, address: Address): boolean {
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
  plan.lastDepositTime = BigInt.zero();
  plan.active = true;
  plan.save();
  PlanTemplate.create(address);
  return true;
}
