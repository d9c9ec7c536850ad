import "./metered.ts";
import "./settlement.ts";
import "./comptroller.ts";
import "./gateway.ts";
import "./tokens.ts";
import "./engines.ts";
import "./wrong-address.ts";
import "./commands.ts";
