// One process for all, so that Hardhat starts once.
import "./settlement/interface.ts";
import "./settlement/access.ts";
import "./settlement/settings.ts";
import "./settlement/timelock.ts";
import "./settlement/providers.ts";
import "./settlement/orders.ts";
import "./settlement/deliveries.ts";
import "./settlement/windows.ts";
import "./settlement/conservation.ts";
