/** Makes devices with odd ids, names and prices, and rents them for anyone. */
export async function playRental({ stage, contracts: { DeviceRental }, alice, bob }, { stranger, odd }) {
  // It never makes this id by chance, so one device is surely its own and rentable.
  const ids = [77n, ...Array.from({ length: odd.random.int(2, 6) }, () => odd.number())];
  for (const id of ids)
    stranger.call(DeviceRental, "createIoTDevice", [odd.text(0, 1024), id, odd.number(1n)]);
  for (const { address } of [alice, bob]) stranger.call(DeviceRental, "rentIoT", [77n, address, 1n, 0n]);
  for (const day of [0, 1, 2]) {
    await stage.until(stage.day(day));
    for (const id of ids) {
      const [amount, startsIn] = [odd.number(1n, 2n ** 128n), odd.number(0n, 2n ** 255n)];
      stranger.call(DeviceRental, "rentIoT", [id, odd.addressBut(), amount, startsIn]);
      stranger.call(DeviceRental, "modifyIoTDevice", [id, odd.number(1n), odd.random.chance(0.7)]);
    }
  }
  stranger.call(DeviceRental, "withdraw", [odd.addressBut(DeviceRental), 1n]);
}
