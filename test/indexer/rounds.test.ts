import assert from "node:assert/strict";
import { test } from "node:test";
import { Children } from "../../api/engine/chain/children.ts";
import type { ChainBlock, ChainLog, Hex } from "../../api/engine/chain/types.ts";
import { Rounds } from "../../api/engine/indexer/rounds.ts";
import type { BlockMapper, MappedBlock } from "../../api/engine/runtime/block-mapper.ts";
import { Random } from "../../api/market/shared/demo/random.ts";

const ADDRESSES: Hex[] = ["0x00", "0x01", "0x02", "0x03", "0x04"];
const TEMPLATES = ["A", "B"];

/** Keeps the mapper's order of rounds. Each handler notes itself, and creates the child that its log names. */
function scriptedMapper(handled: string[]): BlockMapper {
  const sources = [{ template: "named", address: "0x00" as Hex, startBlock: 0 }];
  async function map({ logs }: ChainBlock): Promise<MappedBlock> {
    const mapped: MappedBlock = { events: 0, created: [] };
    for (let round = [...sources]; round.length > 0; ) {
      const requested = logs.flatMap((log) =>
        round
          .filter(({ address }) => address === log.address)
          .map(({ template }) => {
            handled.push(`${template} ${log.logIndex}`);
            mapped.events++;
            return { template: TEMPLATES[log.transactionIndex], address: log.data, startBlock: 1 };
          }),
      );
      const isNew = (child): boolean =>
        !sources.some((it) => it.template === child.template && it.address === child.address);
      round = requested.filter((child) => isNew(child) && sources.push(child));
      mapped.created.push(...round);
    }
    return mapped;
  }
  return { map } as BlockMapper;
}

test("a block whose children's logs come later is mapped as if it had been whole", async () => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = new Random(`rounds/${seed}`);
    const logs = Array.from({ length: 8 }, (_, logIndex) => ({
      address: random.pick(ADDRESSES),
      data: random.pick(ADDRESSES),
      transactionIndex: random.int(0, 1),
      logIndex,
    })) as ChainLog[];
    const whole: ChainBlock = { number: 1, hash: "0x", timestamp: 0, logs };
    const expected: string[] = [];
    const mapped = await scriptedMapper(expected).map(whole);

    const handled: string[] = [];
    const children = new Children();
    const fetched = (): ChainBlock => ({
      ...whole,
      logs: logs.filter(({ address }) => address === "0x00" || children.has(address)),
    });
    const rounds = new Rounds({
      named: new Set(["0x00"]),
      children,
      entities: { undoBlock: () => void handled.splice(0) },
      newMapper: () => scriptedMapper(handled),
    });
    assert.deepEqual(await rounds.map(fetched(), async () => fetched()), mapped, `seed ${seed}`);
    assert.deepEqual(handled, expected, `seed ${seed}`);
  }
});
