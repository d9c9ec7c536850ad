/** A failure whose message is written for the user. */
export class Problem extends Error {}

/** An error as a wallet or viem throws it. */
interface Link {
  code?: unknown;
  data?: unknown;
  message?: unknown;
}

const REFUSED = 4001;
const LONGEST_MESSAGE = 240;
const DEEPEST = 12;

const BY_CODE: [code: number, message: string][] = [
  [REFUSED, "You declined in your wallet."],
  [4100, "Your wallet has not let this page use that account. Unlock it, or connect again."],
  [4900, "Your wallet is offline."],
  [4901, "Your wallet has no connection to this network."],
];
const BY_WORDS: [words: RegExp, message: string][] = [
  [/user (rejected|denied|cancel)/i, "You declined in your wallet."],
  [
    /already (pending|processing)/i,
    "Your wallet is already asking you something. Open it, and answer that first.",
  ],
  [
    /insufficient funds|gas required exceeds allowance/i,
    "Your account has too little of the network's coin to pay for gas.",
  ],
  [/^Address ".*" is invalid/, "That address's capitals do not match its checksum, so it may be mistyped."],
  [/is not in safe .*integer range/, "That is too large."],
  [/dynamically imported module|importing a module/i, "Part of this page did not load. Reload it."],
];

/** The error and all that it wraps, outermost first. Wallets nest theirs in `data`, each in its own way. */
export function causesOf(error: unknown): Link[] {
  const links = [error].filter(isObject);
  for (const link of links) {
    const { cause, data, originalError } = link as Record<string, unknown>;
    if (links.length < DEEPEST) links.push(...[cause, data, originalError].filter(isObject));
  }
  return links;
}

export function hasCode(error: unknown, code: number): boolean {
  return causesOf(error).some((link) => link.code === code);
}

export function isRefusal(error: unknown): boolean {
  return messageOf(error) === BY_CODE[0]?.[1];
}

export function messageOf(error: unknown): string {
  if (error instanceof Problem) return error.message;
  const messages = causesOf(error).flatMap(({ message }) => (typeof message === "string" ? message : []));
  const known =
    BY_CODE.find(([code]) => hasCode(error, code)) ??
    BY_WORDS.find(([words]) => messages.some((message) => words.test(message)));
  if (known) return known[1];
  const own = error instanceof Error && error.name === "Error" ? error.message : messages.at(-1);
  return cutShort(own ?? String(error));
}

export function cutShort(text: string): string {
  const [line = ""] = text.split("\n");
  return line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}…` : line;
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
