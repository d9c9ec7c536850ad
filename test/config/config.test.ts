import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { loadEnvFile } from "../../api/cli/env-file.ts";
import { loadNetwork } from "../../api/engine/config/networks.ts";
import { contractNames } from "../../api/market/shared/subgraph.ts";

const load = (file: string, name?: string) => loadNetwork(file, contractNames(), name);

const folder = mkdtempSync(join(tmpdir(), "tollgraph-config-"));
after(() => rmSync(folder, { recursive: true }));

const ADDRESS = "0x5fbdb2315678afecb367f032d93f642f64180aa3";

const SAVED_AS = {
  "UTF-8": (text) => text,
  "UTF-8 with a byte-order mark and CRLF": (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`,
  "UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
};

function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const networks = (entry, contract = "ServiceManager") =>
  JSON.stringify({ base: { [contract]: entry } }, null, 2);

for (const [form, encode] of Object.entries(SAVED_AS)) {
  test(`networks.json and .env load the same from ${form}`, () => {
    const text = networks({ address: "0x5FbDB2315678afecb367f032d93F642f64180aa3", startBlock: 12 });
    assert.deepEqual(load(save("networks.json", encode(text))), {
      name: "base",
      contracts: { ServiceManager: { address: ADDRESS, startBlock: 12 } },
    });

    const env = { PORT: "1" };
    const settings = 'FIRST=café\n\n# a comment\nPORT=2\nexport QUOTED = "a#b\nc" # why\nUNSET=\n';
    loadEnvFile(save(".env", encode(settings)), env);
    assert.deepEqual(env, { FIRST: "café", PORT: "1", QUOTED: "a#b\nc" });
  });
}

test("a start block may be left out or quoted, and one of several networks is chosen by name", () => {
  const file = save(
    "networks.json",
    JSON.stringify({
      base: {
        DeviceRental: { address: ADDRESS.toUpperCase() },
        FeeManager: { address: ADDRESS, startBlock: "7" },
      },
      other: { ServiceManager: { address: "to do" } },
    }),
  );
  assert.deepEqual(load(file, "base").contracts, {
    DeviceRental: { address: ADDRESS, startBlock: 0 },
    FeeManager: { address: ADDRESS, startBlock: 7 },
  });
  assert.throws(() => load(file), /several networks \(base, other\). Choose one with --network/);
  assert.throws(() => load(file, "bass"), /no network "bass". It has: base, other/);
});

test("a mistake in networks.json names the file and the key", () => {
  const mistakes = [
    [networks({ address: ADDRESS.slice(0, -1) }), /base.ServiceManager.address must be 0x and 40/],
    [networks({ startBlock: 1 }), /base.ServiceManager.address .* is missing/],
    [networks({ address: ADDRESS, startBlock: -1 }), /base.ServiceManager.startBlock must be a whole number/],
    [networks({ address: ADDRESS, startblock: 1 }), /base.ServiceManager.startblock is not a setting/],
    [networks(ADDRESS), /base.ServiceManager must be an object/],
    [
      networks({ address: ADDRESS }, "Manager"),
      /base.Manager is not a contract.*ServiceManager, .*DeviceRental/,
    ],
    [JSON.stringify({ ServiceManager: { address: ADDRESS } }), /ServiceManager must be inside a network/],
    ['{ "base": {} }', /base lists no contract/],
    ['{ "base": {},\n"base": {} }', /line 2: "base" is given twice/],
    ['{ "base": {},\n}', /line 2, is not valid JSON/],
    ["", /is empty/],
  ];
  for (const [text, expected] of mistakes) {
    const file = save("networks.json", text);
    assert.throws(() => load(file), { name: "UserError", message: expected });
    assert.throws(
      () => load(file),
      ({ message }) => message.startsWith(file),
    );
  }
  assert.throws(() => load(join(folder, "absent.json")), /absent.json: there is no such file/);
});

test("a value in a legacy code page is refused rather than misread", () => {
  const file = save(".env", Buffer.from("# déjà vu\nTOLLGRAPH_DATA_DIR=données\n", "latin1"));
  assert.throws(() => loadEnvFile(file, {}), /TOLLGRAPH_DATA_DIR is not UTF-8 text/);
});

test("a line of .env that is no setting is named, without its value, and a missing file is fine", () => {
  for (const line of ["DATABASE_URL postgres://secret", 'DATABASE_URL="postgres://secret']) {
    const file = save(".env", `PORT=1\n${line}\n`);
    assert.throws(() => loadEnvFile(file, {}), {
      message: `${file}, line 2 (DATABASE_URL): expected NAME=value, with any quote closed.`,
    });
  }
  const env = {};
  loadEnvFile(join(folder, "absent"), env);
  assert.deepEqual(env, {});
});
