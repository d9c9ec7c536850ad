import { BigInt, Bytes, ethereum, log } from "@graphprotocol/graph-ts";
import { Service, ServiceInstance, ServiceSubscription } from "../generated/schema";
import { ServiceInstance as InstanceTemplate } from "../generated/templates";
import { InstanceConfigured, InstanceDeployed } from "../generated/templates/Service/Service";
import { ServiceInstance as InstanceContract } from "../generated/templates/Service/ServiceInstance";
import { ensureAccount } from "../shared/parties";

export function handleInstanceConfigured(event: InstanceConfigured): void {
  recordInstance(event, event.params.instance, event.params.user);
}

export function handleInstanceDeployed(event: InstanceDeployed): void {
  const address = event.params.contractAddress;
  if (ServiceInstance.load(address) == null) {
    const user = InstanceContract.bind(address).try_userAddress();
    if (user.reverted) {
      log.warning("Instance {} is not indexed: it gives no user", [address.toHexString()]);
      return;
    }
    recordInstance(event, address, user.value);
  }
  InstanceTemplate.create(address);
}

function recordInstance(event: ethereum.Event, address: Bytes, user: Bytes): void {
  const service = Service.load(event.address)!;
  const instance = new ServiceInstance(address);
  instance.service = service.id;
  instance.user = ensureAccount(user);
  instance.signer = user;
  instance.provider = service.provider;
  instance.token = service.token;
  instance.dayPrice = service.dayPrice!;
  instance.deposit = BigInt.zero();
  instance.retracted = BigInt.zero();
  instance.startTime = BigInt.zero();
  instance.endTime = BigInt.zero();
  instance.movementCount = 0;
  instance.save();

  const subscription = new ServiceSubscription(address);
  subscription.protocol = "METERED";
  subscription.user = user;
  subscription.signer = user;
  subscription.service = service.id;
  subscription.instance = address;
  subscription.selfReported = false;
  subscription.createdAt = event.block.timestamp;
  subscription.save();
}
