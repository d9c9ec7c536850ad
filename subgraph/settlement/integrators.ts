import { Address, BigInt } from "@graphprotocol/graph-ts";
import {
  IntegratorFeeUpdated,
  IntegratorNameUpdated,
  IntegratorRegistered,
  SettlementGateway,
} from "../generated/SettlementGateway/SettlementGateway";
import { Integrator } from "../generated/schema";

export function handleIntegratorRegistered(event: IntegratorRegistered): void {
  const integrator = new Integrator(event.params.integrator);
  integrator.name = event.params.name;
  integrator.feeBps = event.params.feeBps;
  integrator.registeredAt = event.block.timestamp;
  integrator.save();
}

export function handleIntegratorFeeUpdated(event: IntegratorFeeUpdated): void {
  const integrator = findIntegrator(event.address, event.params.integrator);
  integrator.feeBps = event.params.newFeeBps;
  integrator.save();
}

export function handleIntegratorNameUpdated(event: IntegratorNameUpdated): void {
  const integrator = findIntegrator(event.address, event.params.integrator);
  integrator.name = event.params.newName;
  integrator.save();
}

/** One that registered before indexing began is read from the gateway; what cannot be read is empty. */
function findIntegrator(gateway: Address, address: Address): Integrator {
  const known = Integrator.load(address);
  if (known != null) return known;
  const integrator = new Integrator(address);
  const info = SettlementGateway.bind(gateway).try_getIntegratorInfo(address);
  integrator.name = info.reverted ? "" : info.value.name;
  integrator.feeBps = info.reverted ? BigInt.zero() : info.value.feeBps;
  integrator.registeredAt = info.reverted ? BigInt.zero() : info.value.registeredAt;
  return integrator;
}
