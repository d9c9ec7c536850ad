import { comptroller } from "./comptroller/index.ts";
import { gateway } from "./gateway/index.ts";
import { metered } from "./metered/index.ts";
import { rental } from "./rental/index.ts";
import { settlement } from "./settlement/index.ts";
import type { Protocol } from "./shared/protocol.ts";

/** In the order in which they are deployed and checked. */
export const PROTOCOLS: readonly Protocol[] = [metered, rental, settlement, gateway, comptroller];
