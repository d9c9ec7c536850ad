import { BigDecimal, BigInt } from "@graphprotocol/graph-ts";

// These call the host while the module starts, before any handler runs.
export const NOTHING = BigDecimal.fromString("0");
export const ONE = BigDecimal.fromString("1");
export const BASIS_POINT = BigDecimal.fromString("1e-4");
export const TEN = BigInt.fromString("10");

export const EXCHANGE_ID = "exchange";
export const HOUR = 3600;
export const DAY = 24 * HOUR;
