import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as settle } from "node:timers/promises";
import * as fc from "fast-check";
import { type Seat, Seats } from "../../api/engine/graphql/budget/seats.ts";
import type { Limits } from "../../api/engine/graphql/limits.ts";

const SIZES = ["small", "medium", "long"] as const;
type Size = (typeof SIZES)[number];

/** Who has a seat and who waits, as seen from outside. */
class Room {
  readonly seated: { size: Size; seat: Seat }[] = [];
  readonly waiting = new Map<AbortController, Size>();
  readonly #seats: Seats;

  constructor(connections: number, sharedCores?: number) {
    this.#seats = new Seats({ connections, sharedCores }, { maxQueueMs: 2000 } as Limits);
  }

  ask(size: Size, address = "a"): void {
    const asker = new AbortController();
    const request = { expectedMs: 1, isSmall: size === "small", isLong: size === "long" };
    this.waiting.set(asker, size);
    this.#seats.take({ ...request, client: { address, connection: {} }, signal: asker.signal }).then(
      (seat) => {
        this.waiting.delete(asker);
        this.seated.push({ size, seat });
      },
      () => asker.signal.aborted && this.waiting.delete(asker),
    );
  }

  leave(position: number): void {
    this.seated.splice(position, 1)[0]?.seat.leave();
  }
}

test("seats keep to their caps, and nobody waits while there is room", async () => {
  const step = fc.tuple(
    fc.constantFrom("ask", "ask", "ask", "ask", "leave", "lengthen", "give up"),
    fc.constantFrom(...SIZES, "medium"),
    fc.nat(),
  );
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 12 }),
    fc.constantFrom(1, 4, undefined),
    fc.array(step, { minLength: 60, maxLength: 120 }),
    async (connections, cores, steps) => {
      const room = new Room(connections, cores);
      const { seated, waiting } = room;
      const spares = Math.floor(connections / 5);
      const mostMedium = Math.max(2, cores ?? connections);
      const mostLong = Math.max(1, Math.min(connections >> 1, mostMedium));
      for (const [action, size, n] of steps) {
        const chosen = seated[n % seated.length];
        if (action === "ask") room.ask(size, `${n % 3}`);
        else if (action === "leave") room.leave(n % seated.length);
        else if (action === "lengthen") chosen?.seat.lengthen(chosen.size === "small");
        else [...waiting.keys()][n % waiting.size]?.abort();
        await settle();

        const long = seated.filter(({ seat }) => seat.isLong).length;
        const medium = seated.filter(({ size, seat }) => size === "medium" && !seat.isLong).length;
        const large = seated.filter(({ size }) => size !== "small").length;
        assert.ok(seated.length <= connections && medium <= mostMedium && long <= mostLong + spares);
        assert.ok(large <= connections - spares, "a fifth of the seats are for small plans");
        if (seated.length === connections) continue;
        const isOpen = medium + long < connections - spares;
        const hasRoom = {
          small: true,
          medium: isOpen && medium < mostMedium,
          long: isOpen && long < mostLong,
        };
        for (const size of waiting.values()) assert.ok(!hasRoom[size], `a ${size} one waits needlessly`);
      }
      for (; seated.length > 0; await settle()) room.leave(0);
      assert.equal(waiting.size, 0);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300, endOnFailure: true });
});

test("no size starves while the others keep coming", async () => {
  for (const connections of [1, 2, 5, 10]) {
    for (const rare of SIZES) {
      const room = new Room(connections);
      for (const size of SIZES.filter((size) => size !== rare)) for (let n = 0; n < 40; n++) room.ask(size);
      room.ask(rare);
      await settle();
      for (let left = 0; !room.seated.some(({ size }) => size === rare); left++) {
        assert.ok(left <= connections + SIZES.length, `${rare} with ${connections} connections`);
        room.leave(0);
        await settle();
      }
      for (const asker of room.waiting.keys()) asker.abort();
    }
  }
});
