import { Address, BigInt, ethereum } from "@graphprotocol/graph-ts";
import { DeviceContent } from "../generated/DeviceRental/DeviceContent";
import {
  CreateIotDevice,
  DeviceDescribed,
  DeviceRental,
  ModifyIotDevice,
} from "../generated/DeviceRental/DeviceRental";
import { Service } from "../generated/schema";
import { localId } from "../shared/ids";
import { ensureProvider } from "../shared/parties";
import { contentId } from "../shared/text";
import { marketToken } from "./market";

/** Leaves the device without a price, which tells the next handler that its name is already known. */
export function handleDeviceDescribed(event: DeviceDescribed): void {
  if (Service.load(localId(event.address, event.params.id)) != null) return;
  const device = newDevice(event, event.params.id, event.params.iotDeviceOwner);
  device.name = contentId(event.params.cid);
  device.save();
}

export function handleCreateIotDevice(event: CreateIotDevice): void {
  const deviceId = event.params.id;
  let device = Service.load(localId(event.address, deviceId));
  const described = device != null && device.costPerHour === null;
  if (device == null) device = newDevice(event, deviceId, event.params.iotDeviceOwner);
  if (!described) device.name = readContentId(event.address, deviceId);
  // Another deployment may let an id be created again, by someone else.
  device.provider = ensureProvider(event.params.iotDeviceOwner).id;
  device.costPerHour = event.params.costPerHour;
  device.active = true;
  device.save();
}

export function handleModifyIotDevice(event: ModifyIotDevice): void {
  let device = findDevice(event, event.params.iotDeviceId);
  if (device == null) device = newDevice(event, event.params.iotDeviceId, event.params.iotDeviceOwner);
  device.costPerHour = event.params.costPerHour;
  device.active = event.params.isActive;
  device.save();
}

/** A device that was created before indexing began is read from the contract, and comes back unsaved. */
export function findDevice(event: ethereum.Event, deviceId: BigInt): Service | null {
  const known = Service.load(localId(event.address, deviceId));
  if (known != null) return known;
  const stored = DeviceRental.bind(event.address).try_getIoTDevice(deviceId);
  if (stored.reverted || stored.value.owner.equals(Address.zero())) return null;
  const device = newDevice(event, deviceId, stored.value.owner);
  device.name = contentId(stored.value.cid);
  device.costPerHour = stored.value.costPerHour;
  device.active = stored.value.isActive;
  return device;
}

/** A content id never changes, so a pruned node may give it at its head. */
function readContentId(market: Address, deviceId: BigInt): string | null {
  const stored = DeviceContent.bind(market).try_getIoTDevice(deviceId);
  return stored.reverted ? null : contentId(stored.value.cid);
}

function newDevice(event: ethereum.Event, deviceId: BigInt, owner: Address): Service {
  const device = new Service(localId(event.address, deviceId));
  device.protocol = "RENTAL";
  device.provider = ensureProvider(owner).id;
  device.token = marketToken(event.address);
  device.active = true;
  device.contract = event.address;
  device.localId = deviceId;
  device.totalRaised = BigInt.zero();
  device.rentalCount = 0;
  device.createdAt = event.block.timestamp;
  return device;
}
