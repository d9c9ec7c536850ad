import type { Abi, AbiEvent } from "viem";
import { formatAbiParams, toEventSelector } from "viem/utils";
import type { Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { ManifestEventHandler, ManifestSource } from "./manifest.ts";

export interface EventHandler {
  /** The name that the module exports. */
  name: string;
  event: AbiEvent;
  /** For each topic after the first, the values that it may have; undefined takes any. */
  topicFilters: (ReadonlySet<Hex> | undefined)[];
  wantsReceipt: boolean;
}

/** The names of a source's block handlers. Its first block counts as the first of every `every`. */
export interface BlockHandlers {
  /** Runs in the source's first block, before its events. */
  once?: string;
  /** Runs after the events. */
  polling?: { name: string; every: number };
}

/** By first topic. Events that differ only in what they index share one. */
export function eventHandlersOf({ name, mapping }: ManifestSource, abi: Abi): Map<Hex, EventHandler[]> {
  const handlers = new Map<Hex, EventHandler[]>();
  for (const entry of mapping.eventHandlers ?? []) {
    const event = findEvent(abi, String(entry?.event));
    if (!event) throw new UserError(`The ABI of ${name} has no event ${entry?.event}.`);
    const topic = entry.topic0 === undefined ? toEventSelector(event) : toTopic(entry.topic0, entry);
    const topicFilters = [entry.topic1, entry.topic2, entry.topic3].map(
      (values) => values && new Set([values].flat().map((value) => toTopic(value, entry))),
    );
    const wantsReceipt = entry.receipt === true;
    if (wantsReceipt && mapping.apiVersion < "0.0.7")
      throw new UserError(`${entry.handler} of ${name} asks for receipts, which need API version 0.0.7.`);
    handlers.set(topic, [
      ...(handlers.get(topic) ?? []),
      { name: entry.handler, event, topicFilters, wantsReceipt },
    ]);
  }
  return handlers;
}

export function blockHandlersOf({ name, mapping }: ManifestSource): BlockHandlers {
  const handlers: BlockHandlers = {};
  for (const entry of mapping.blockHandlers ?? []) {
    const slot = entry?.filter?.kind === "once" ? "once" : "polling";
    if (handlers[slot]) throw new UserError(`${name} has two block handlers of one kind.`);
    const every = entry?.filter?.kind === "polling" ? Number(entry.filter.every) : 1;
    if (!Number.isInteger(every) || every < 1)
      throw new UserError(`${entry.handler} of ${name} must poll every whole number of blocks, at least 1.`);
    if (slot === "once") handlers.once = entry.handler;
    else handlers.polling = { name: entry?.handler, every };
  }
  return handlers;
}

/** A signature may leave out `indexed` where only one event has its name. */
function findEvent(abi: Abi, written: string): AbiEvent | undefined {
  const signature = written.replace(/\s+/g, "");
  const namesakes = abi.filter(
    (item): item is AbiEvent => item.type === "event" && signature.startsWith(`${item.name}(`),
  );
  const spell = ({ name, inputs }: AbiEvent, mark: string): string =>
    `${name}(${inputs.map((input) => (input.indexed ? mark : "") + formatAbiParams([input]))})`;
  return namesakes.find(
    (event) =>
      spell(event, "indexed") === signature || (namesakes.length === 1 && spell(event, "") === signature),
  );
}

/** A shorter value, such as an address, is padded on the left. */
function toTopic(value: unknown, { handler }: ManifestEventHandler): Hex {
  const digits = typeof value === "string" ? /^(?:0x)?([0-9a-f]{1,64})$/i.exec(value)?.[1] : undefined;
  if (!digits)
    throw new UserError(
      `The topic ${JSON.stringify(value)} of ${handler} must be up to 32 bytes of hex, in quotes.`,
    );
  return `0x${digits.toLowerCase().padStart(64, "0")}`;
}
