// Imported into one process, which starts Hardhat and deploys once.
import "./gateway/deployment.ts";
import "./gateway/roles.ts";
import "./gateway/registry.ts";
import "./gateway/strangers.ts";
import "./gateway/fees.ts";
import "./gateway/wallets.ts";
import "./gateway/listings.ts";
import "./gateway/lending.ts";
import "./gateway/borrowing.ts";
import "./gateway/conservation.ts";
