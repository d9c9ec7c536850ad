// One process for all, so that Hardhat starts once.
import "./released-abis.ts";
import "./settlement/upgrade.ts";
import "./gateway/upgrade.ts";
