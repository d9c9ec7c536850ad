// Runs its arguments on the build's Node, whichever Node started it.
import { runNode } from "./toolchain.mjs";

runNode(process.argv.slice(2));
