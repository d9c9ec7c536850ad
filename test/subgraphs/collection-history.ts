import { Random } from "../../api/market/shared/demo/random.ts";
import type { TestChain } from "../support/chain.ts";

const WORDS = [
  "harbour",
  "lanterns",
  "running",
  "winter",
  "orchard",
  "Glass",
  "foxes",
  "café",
  "夜",
  "tide",
  "🌒",
];
const ODD_METADATA = [
  "",
  '{"title": "cut off',
  "[1, 2]",
  '{"title": 7, "traits": []}',
  '{"title": "a \\"quoted\\"\\n\\u00e9 \\\\", "edition": 123456789012345678901234567890}',
  '{"title": "first", "title": "second", "traits": {"z": 1e3, "a": -0.50, "m": {"deep": [null]}}}',
];

/** Deploys two collections, whose works are published, revised, given, sold and burnt among ERC-20 transfers. */
export async function playCollection(chain: TestChain, { seed, blocks }: { seed: string; blocks: number }) {
  const { stage } = chain;
  const { treasury, users, visitors } = stage.cast;
  const random = new Random(seed);
  // The manifest's topic filter names these two.
  const museums = visitors.slice(0, 2);
  const people = [...museums, ...users.slice(0, 4)];
  const main = await stage.deploy("ArtCollection", ["Night Pieces", "NIGHT"]);
  const contracts = {
    Artworks: { startBlock: 0 },
    Museums: { address: main.address, startBlock: await chain.head() },
  };
  const other = await stage.deploy("ArtCollection", ["Studies", "STUDY"]);
  const works = [];
  let published = 0n;

  const words = (least: number, most: number) => random.shuffle(WORDS).slice(0, random.int(least, most));

  function metadata(): string {
    const traits = {
      palette: words(0, 3),
      width: random.int(1, 9999) / 100,
      signed: random.chance(0.5),
      mood: words(1, 1)[0],
      frame: null,
    };
    return JSON.stringify({
      title: words(1, 3).join(" "),
      story: random.chance(0.8) ? `The ${words(2, 6).join(" and ")}.` : undefined,
      edition: random.int(1, 500),
      traits: Object.fromEntries(random.shuffle(Object.entries(traits)).slice(0, random.int(1, 5))),
    });
  }

  function publish(owner, collection, text = metadata()) {
    const id = published++ * 10n ** BigInt(random.pick([0, 0, 60]));
    const royalty = { receiver: random.pick(users).address, bps: random.int(0, 1500) };
    stage.send(owner, collection, "publish", [id, { metadata: text, tags: words(0, 3), royalty }]);
    return { collection, id, owner };
  }

  function sell(work, buyer): void {
    stage.send(buyer, work.collection, "buy", [work.id], { value: BigInt(random.int(0, 2 ** 50)) });
    work.owner = buyer;
  }

  function burn(work): void {
    stage.send(work.owner, work.collection, "burn", [work.id]);
    works.splice(works.indexOf(work), 1);
  }

  function act(): void {
    const [work, person, roll] = [random.pick(works), random.pick(people), random.fraction()];
    const { owner, collection, id } = work;
    if (roll < 0.25 || works.length < 5) works.push(publish(person, random.pick([main, main, other])));
    else if (roll < 0.6) sell(work, person);
    else if (roll < 0.75) stage.send(owner, collection, "revise", [id, metadata()]);
    else if (roll < 0.85) burn(work);
    else {
      stage.send(owner, collection, "transferFrom", [owner.address, person.address, id]);
      work.owner = person;
    }
  }

  async function play(blocks: number): Promise<void> {
    for (let block = 0; block < blocks; block++) {
      for (let count = 0; count < 6; count++) act();
      stage.send(users[0], stage.tokens.usd, "transfer", [users[1].address, 1n]);
      await stage.mine();
    }
  }

  async function detour(): Promise<void> {
    const passing = await stage.deploy("ArtCollection", ["Passing", "PASS"]);
    publish(users[0], passing);
    stage.send(treasury, main, "burn", [keepsake.id]);
    stage.send(works[0].owner, works[0].collection, "revise", [works[0].id, metadata()]);
    await stage.mine();
    sell(publish(users[1], main), museums[0]);
    await stage.mine();
  }

  const keepsake = publish(treasury, main);
  for (const text of ODD_METADATA) publish(users[0], other, text);
  works.push(publish(users[1], main), publish(users[2], main));
  // A call sees the end of its block, so this sale's handler finds the work burnt.
  sell(works[0], museums[1]);
  burn(works[0]);
  await stage.mine();
  await play(blocks);
  return { contracts, play, detour };
}
