import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { type Browser, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const OFF_THE_NETWORK = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const PATIENCE_MS = 120_000;

const folders = (process.env.PATH ?? "").split(delimiter);
const executablePath =
  process.env.CHROMIUM_PATH ||
  NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));

const MISSING = "Chromium was not found. Put chromium on PATH, or set CHROMIUM_PATH.";
if (!executablePath && process.env.CI) throw new Error(MISSING);

/** The `skip` option of a suite that needs the browser. */
export const skip = executablePath ? false : MISSING;

let browser: Promise<Browser> | undefined;

after(async () => (await browser)?.close());

/**
 * A page for one test, which fails if it throws, breaks its content policy or asks anything of another origin.
 * `prepare` gets the page before it loads.
 */
export async function openPage(t, url: string, { prepare = (_page) => {}, ...options } = {}) {
  browser ??= chromium.launch({ executablePath, args: OFF_THE_NETWORK, timeout: PATIENCE_MS });
  const context = await (await browser).newContext({ viewport: { width: 1280, height: 900 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const problems = [];
  const checkHost = (target) => {
    const { protocol, host } = new URL(target.url());
    if (protocol !== "data:" && host !== new URL(url).host) problems.push(`Asked for ${target.url()}`);
  };
  page.on("request", checkHost).on("websocket", checkHost);
  page.on("pageerror", (error) => problems.push(error.stack));
  page.on("console", (message) => {
    if (/Content Security Policy|TrustedHTML/i.test(message.text())) problems.push(message.text());
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(problems, []);
  });
  await prepare(page);
  await page.goto(url);
  return page;
}

/** Waits until an element that matches the selector is visible and holds the text. */
export function shows(page, selector: string, hasText?: string | RegExp) {
  return page.locator(selector, { hasText }).first().waitFor();
}

/** Waits until these sections have their answer. */
export async function settled(page, ...ids: string[]) {
  for (const id of ids) await shows(page, `#${id}[data-state=ready][aria-busy=false]`);
}

/** A description list, as an object. */
export function entriesOf(page, selector: string) {
  return page.$$eval(`${selector} > div`, (entries) =>
    Object.fromEntries(entries.map((entry) => [...entry.children].map((part) => part.textContent))),
  );
}

export async function assertNoSidewaysScroll(page) {
  const { scrollWidth, clientWidth } = await page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    return { scrollWidth, clientWidth };
  });
  assert.equal(scrollWidth, clientWidth);
}
