import "./routing.ts";
import "./faults.ts";
import "./deployments.ts";
