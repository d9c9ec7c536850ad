import { BigInt, Bytes, ethereum, log } from "@graphprotocol/graph-ts";
import { Controller, Service } from "../generated/schema";
import { Service as ServiceTemplate } from "../generated/templates";
import { Service as ServiceContract } from "../generated/templates/ServiceController/Service";
import {
  ServiceConfigured,
  ServiceDeployed,
} from "../generated/templates/ServiceController/ServiceController";
import { applyEarlyDescription } from "./descriptions";

export function handleServiceConfigured(event: ServiceConfigured): void {
  const service = newService(event, event.params.service, event.params.dayPrice);
  service.maxInstances = event.params.maxInstances;
  service.save();
}

export function handleServiceDeployed(event: ServiceDeployed): void {
  const address = event.params.contractAddress;
  if (Service.load(address) == null) {
    const contract = ServiceContract.bind(address);
    const dayPrice = contract.try_dayPrice();
    if (dayPrice.reverted) {
      log.warning("Service {} is not indexed: it gives no price", [address.toHexString()]);
      return;
    }
    const service = newService(event, address, dayPrice.value);
    const maxInstances = contract.try_maxInstances();
    if (!maxInstances.reverted) service.maxInstances = maxInstances.value;
    service.save();
  }
  ServiceTemplate.create(address);
}

function newService(event: ethereum.Event, address: Bytes, dayPrice: BigInt): Service {
  const controller = Controller.load(event.address)!;
  const service = new Service(address);
  service.protocol = "METERED";
  service.provider = controller.provider;
  service.token = controller.token;
  service.active = true;
  service.contract = address;
  service.dayPrice = dayPrice;
  service.createdAt = event.block.timestamp;
  applyEarlyDescription(service);
  return service;
}
