// One process for all of them, since starting Hardhat costs more than most of the tests.
import "./metered/factories.ts";
import "./metered/directory.ts";
import "./metered/instance.ts";
import "./metered/funding.ts";
import "./metered/token.ts";
import "./metered/slots.ts";
import "./metered/conservation.ts";
