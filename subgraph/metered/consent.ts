import { Bytes } from "@graphprotocol/graph-ts";
import { ServiceInstance, ServiceSubscription } from "../generated/schema";
import { InstanceOffered } from "../generated/templates/Service/Service";

// A provider may open an instance for any address. It joins that account only when the user acts on it.
// A stop does not count: its event names no caller, and it may be a refusal. Nor does naming no funder.

export function handleInstanceOffered(event: InstanceOffered): void {
  const instance = ServiceInstance.load(event.params.instance);
  if (instance == null) return;
  setSigner(instance, null);
  instance.save();
}

/** For an event that only the user can cause. The caller saves the instance. */
export function noteUserActed(instance: ServiceInstance): void {
  if (instance.signer === null) setSigner(instance, instance.user);
}

function setSigner(instance: ServiceInstance, signer: Bytes | null): void {
  instance.signer = signer;
  const subscription = ServiceSubscription.load(instance.id)!;
  subscription.signer = signer;
  subscription.selfReported = signer === null;
  subscription.save();
}
