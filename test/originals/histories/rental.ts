import { DeviceRentalAbi } from "../../../generated/abis.ts";
import { deployAnswering, index } from "./support.ts";

/** A revision that cannot list its devices. One rental of 1,000 at 1%, paid for someone else. */
export async function playRental({ stage }) {
  const { admin, users, providers } = stage.cast;
  const [payer, user, owner] = [users[2].address, users[3].address, providers[1].address];
  const { usd } = stage.tokens;
  const order = { ioTDeviceId: 1n, amountPaid: 1_000n, startTimestamp: 10n, endTimestamp: 20n, user };
  const rental = await deployAnswering(stage, DeviceRentalAbi, {
    token: usd.address,
    owner: admin.address,
    getFee: 100n,
    getIoTDevice: [1n, 60n, 990n, 1n, "bafy-drill", owner, true],
    getOrderInfo: Object.values(order),
    getIoTOwnerInfo: [990n, 0n, [1n]],
    getUserInfo: [0n, []],
    getLastestOrderId: 1n,
    getTotalRaisedInDeals: 990n,
    getAvailableFees: 10n,
  });
  rental.answer("getUserInfo", [1_000n, [Object.values(order)]], [user]);
  index(stage, "DeviceRental", rental).emit("SetFee", admin.address, 100n);
  rental.emit("CreateIotDevice", owner, 1n, 60n, "bafy-drill");
  rental.emit("RentIot", payer, user, 1n, 1n, 1_000n, 100n, 10n, 20n);
  stage.send(admin, usd, "transfer", [rental.address, 1_000n]);
  return { rental };
}
