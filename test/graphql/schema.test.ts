import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import {
  buildSchema,
  findBreakingChanges,
  getNamedType,
  isObjectType,
  printSchema,
  validateSchema,
} from "graphql";
import { API_SETTINGS, parseApiSettings } from "../../api/http/settings.ts";
import { packagePath } from "../../api/paths.ts";
import { marketApi } from "../support/market-api.ts";

const { schema } = marketApi;
const committed = readFileSync(packagePath("docs/api.graphql"), "utf8");
const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith("__"));
const fields = types.flatMap((type) =>
  Object.values(type.getFields?.() ?? {}).map((field) => ({ type, field })),
);

test("the schema is valid, and breaks no client of the committed one", () => {
  assert.deepEqual(validateSchema(buildSchema(printSchema(schema))), []);
  assert.deepEqual(findBreakingChanges(buildSchema(committed), schema), []);
});

test("docs/api.graphql is current", () => {
  assert.ok(committed === `${printSchema(schema)}\n`, 'Run "npm run api-schema".');
});

test("every type, field and argument is described", () => {
  const bare = [
    ...types.filter((type) => !type.description).map(String),
    ...fields.flatMap(({ type, field }) =>
      [field, ...(field.args ?? [])]
        .filter((it) => !it.description)
        .map((it) => `${type}.${field.name}: ${it.name}`),
    ),
  ];
  assert.deepEqual(bare, []);
});

test("every number that the API gives has its unit", () => {
  const UNIT =
    /base units?|wei|seconds|basis points|dollars|count|number|100%|position|decimal places|instances|from 0/i;
  const unitless = fields
    .filter(
      ({ type, field }) => isObjectType(type) && /^(BigInt|Int|Float)$/.test(getNamedType(field.type).name),
    )
    .filter(({ field }) => field.name !== "salt" && !UNIT.test(field.description))
    .map(({ type, field }) => `${type}.${field.name}: ${field.description}`);
  assert.deepEqual(unitless, []);
});

test("every query field can be subscribed to", () => {
  const names = (type) => Object.keys(type.getFields());
  assert.deepEqual(names(schema.getSubscriptionType()), names(schema.getQueryType()));
});

test("the manual gives every setting with its default", () => {
  const manual = readFileSync(packagePath("docs/api.md"), "utf8");
  for (const setting of API_SETTINGS)
    assert.ok(manual.includes(`| \`${setting.flag}\` | \`${setting.default}\` |`), setting.flag);
});

test("settings are read from text, and a bad one is named", () => {
  const settings = parseApiSettings({ maxDepth: "7", cors: "https://A.example/, http://localhost:3000" });
  assert.equal(settings.limits.maxDepth, 7);
  assert.deepEqual(settings.cors, ["https://a.example", "http://localhost:3000"]);
  assert.deepEqual(parseApiSettings({ cors: "none" }).cors, []);
  assert.throws(() => parseApiSettings({ maxRows: "1e6" }), /--max-rows takes a whole number/);
  assert.throws(() => parseApiSettings({ cors: "localhost:3000" }), /--cors takes origins/);
  assert.throws(() => parseApiSettings({ trustProxy: "maybe" }), /--trust-proxy takes true or false/);
});
