import { Bytes, ethereum, log } from "@graphprotocol/graph-ts";
import { ServiceController as ControllerContract } from "../generated/ServiceManager/ServiceController";
import { ControllerConfigured, ControllerDeployed } from "../generated/ServiceManager/ServiceManager";
import { Controller } from "../generated/schema";
import { ServiceController as ControllerTemplate } from "../generated/templates";
import { ensureContract } from "../shared/governance";
import { ensureProvider } from "../shared/parties";
import { ensureToken } from "../shared/token";

export function handleControllerConfigured(event: ControllerConfigured): void {
  recordController(event, event.params.controller, event.params.provider, event.params.token);
}

export function handleControllerDeployed(event: ControllerDeployed): void {
  const address = event.params.contractAddress;
  if (Controller.load(address) == null) {
    const contract = ControllerContract.bind(address);
    const provider = contract.try_providerAddress();
    const token = contract.try_tokToken();
    if (provider.reverted || token.reverted) {
      log.warning("Controller {} is not indexed: it gives no provider or token", [address.toHexString()]);
      return;
    }
    recordController(event, address, provider.value, token.value);
  }
  ControllerTemplate.create(address);
}

function recordController(event: ethereum.Event, address: Bytes, provider: Bytes, token: Bytes): void {
  const controller = new Controller(address);
  controller.provider = ensureProvider(provider).id;
  controller.token = ensureToken(token);
  controller.createdAt = event.block.timestamp;
  controller.save();

  const manager = ensureContract(event.address, "METERED", "ServiceManager");
  if (manager.token === null) {
    manager.token = token;
    manager.save();
  }
}
