import { Address, BigInt } from "@graphprotocol/graph-ts";
import {
  IntegratorFeeUpdated,
  IntegratorNameUpdated,
  IntegratorRegistered,
  SettlementGateway,
} from "../generated/SettlementGateway/SettlementGateway";
import { Integrator } from "../generated/schema";
import { label } from "../shared/text";
import { rateOf } from "./gateway";

export function handleIntegratorRegistered(event: IntegratorRegistered): void {
  const integrator = new Integrator(event.params.integrator);
  integrator.name = label(event.params.name);
  setFee(event.address, integrator, event.params.feeBps);
  integrator.registeredAt = event.block.timestamp;
  integrator.save();
}

export function handleIntegratorFeeUpdated(event: IntegratorFeeUpdated): void {
  const integrator = findIntegrator(event.address, event.params.integrator);
  setFee(event.address, integrator, event.params.newFeeBps);
  integrator.save();
}

export function handleIntegratorNameUpdated(event: IntegratorNameUpdated): void {
  const integrator = findIntegrator(event.address, event.params.integrator);
  integrator.name = label(event.params.newName);
  integrator.save();
}

/** One that registered before indexing began is read from the gateway; what cannot be read is empty. */
function findIntegrator(gateway: Address, address: Address): Integrator {
  const known = Integrator.load(address);
  if (known != null) return known;
  const integrator = new Integrator(address);
  const info = SettlementGateway.bind(gateway).try_getIntegratorInfo(address);
  integrator.name = info.reverted ? "" : label(info.value.name);
  setFee(gateway, integrator, info.reverted ? BigInt.zero() : info.value.feeBps);
  integrator.registeredAt = info.reverted ? BigInt.zero() : info.value.registeredAt;
  return integrator;
}

function setFee(gateway: Address, integrator: Integrator, parts: BigInt): void {
  const rate = rateOf(gateway, parts);
  integrator.feeBps = rate.bpsRoundedDown;
  integrator.feeRate = rate.exact;
}
