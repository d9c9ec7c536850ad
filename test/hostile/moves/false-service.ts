import { stringToHex, zeroAddress } from "viem";
import { named } from "../market.ts";
import { listingTerms, logOf } from "../stranger.ts";

/** A service that says whatever it likes: of victims, of an accomplice who did sign, and of its owner. */
export async function playFalseService(market, { stranger, odd, recruit, services }) {
  const { stage, contracts, usd, provider, alice, bob } = market;
  const { ServiceGateway, SmartWalletFactory, LendingService, BorrowService } = contracts;
  const { random } = odd;
  const [service, accomplice] = [await recruit(), await recruit()];
  services.push(service.address);
  const listing = listingTerms({ currency: usd.address });
  await service.poseAsService(
    random.pick([LendingService, BorrowService]),
    stranger.address,
    odd.text(0, 1024),
    listing,
  );
  const wallet = named(
    "SmartWallet",
    await stage.read(SmartWalletFactory, "getSmartWalletAddress", [accomplice.address]),
  );

  // Odd numbers are 1, 2 and 3 often enough to hit these: the accomplice's, then the two victims'.
  const report = (user, listingId) =>
    service.call(ServiceGateway, "subscribe", [user, service.address, listingId, odd.address()]);
  stranger.call(ServiceGateway, "addService", [service.address]);
  stranger.call(SmartWalletFactory, "getSmartWallet", [accomplice.address]);
  service.call(wallet, "authorize", [accomplice.request(0, service.address)]);
  service.emit(logOf(BorrowService, "ListingChanged", [listing]));
  for (const { address } of [accomplice, alice, bob]) report(address, 0n);

  const events = [...LendingService.abi, ...BorrowService.abi].filter(({ type }) => type === "event");
  const positionChanged = events.find(({ name }) => name === "PositionChanged");
  function movement(subscriptions) {
    const [, amount, interest, position] = positionChanged.inputs.map((input) => odd.value(input));
    const user = random.pick([accomplice, alice, bob]).address;
    const numbers = [...subscriptions, ...position.subscriptions];
    const values = [random.int(0, 5), amount, interest, { ...position, user, subscriptions: numbers }];
    return logOf(BorrowService, "PositionChanged", values);
  }
  function anyEvent() {
    const { name, inputs } = random.pick(events);
    return logOf(
      { abi: events },
      name,
      inputs.map((input) => odd.value(input)),
    );
  }
  function oddListing() {
    const [terms] = events.find(({ name }) => name === "ListingChanged").inputs;
    return logOf(BorrowService, "ListingChanged", [{ ...odd.value(terms), id: BigInt(random.int(1, 255)) }]);
  }

  for (const [day, traps] of [odd.traps, [], []].entries()) {
    await stage.until(stage.day(day));
    service.emit(
      ...traps.map((trap, index) => logOf(BorrowService, "ListingCreated", [trap, BigInt(index + 1)])),
    );
    service.call(wallet, "authorize", [accomplice.request(day + 1, service.address)]);
    for (const user of [accomplice.address, alice.address, odd.address()]) report(user, odd.number());
    for (let count = 0; count < 12; count++) {
      const logs = [movement(random.shuffle([1n, 2n, 3n])), movement([1n]), oddListing(), anyEvent()];
      service.emit(...logs.map((log) => (random.chance(0.4) ? { ...log, data: odd.garble(log.data) } : log)));
    }
  }

  await stage.mine();
  service.emit(movement([1n, ...Array(random.pick([100, 12_000])).fill(0n)]));
  service.floodListings(listingTerms({ name: stringToHex("x".repeat(2000)) }), random.int(200, 250), 100);
  const flip = ["removeService", "addService"].map((name) => [ServiceGateway, name, [service.address]]);
  stranger.repeat(random.int(1, 4), flip);
  await stage.mine();
  service.answer("PositionService", "owner", provider.address);
  service.emit(logOf(BorrowService, "OwnershipTransferred", [zeroAddress, provider.address]));
  stranger.call(ServiceGateway, "syncProvider", [service.address]);
  const [, , , position] = positionChanged.inputs.map((input) => odd.value(input));
  const PAY = 2;
  service.emit(
    logOf(BorrowService, "PositionChanged", [PAY, 1n, 10n ** 15n, { ...position, subscriptions: [1n] }]),
  );
}
