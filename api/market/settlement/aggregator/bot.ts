import type { Bot } from "../../shared/bot.ts";
import { aggregatorFlags, type Flags, KEY_VARIABLE } from "./flags.ts";

export const aggregatorBot: Bot<Flags> = {
  name: "aggregator",
  description: "offer settlement orders to providers, time out late offers and refund expired orders",
  options: aggregatorFlags,
  help: `It signs with the private key in ${KEY_VARIABLE}, whose account needs AGGREGATOR_ROLE.`,
  examples: ["aggregator --dry-run", "aggregator --currency NGN", "aggregator settle 0x5c1e…"],
  keepsRunning: ({ once, dryRun }) => !once && !dryRun,
  load: async (flags) => (await import("./command.ts")).route(flags),
  subcommands: [
    {
      name: "settle",
      description: "release an accepted order's escrow to its provider, once the user has been paid",
      argument: { name: "order", description: "the order's id" },
      load: async (flags, order) => (await import("./command.ts")).settle(flags, order),
    },
  ],
};
