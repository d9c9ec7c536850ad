import { render } from "preact";
import { byId } from "../dom.ts";
import { follow } from "../follow.ts";
import { App, PAGE_NAMES } from "./app.tsx";
import { noteHead } from "./head.ts";
import { ignoreRepeats } from "./repeats.ts";
import { followLinks } from "./route.ts";
import { showUnfinished } from "./wallet/jobs.ts";
import { findWallets, session } from "./wallet/session.ts";
import { visitor } from "./wallet/visitor.ts";

let hasBegun = false;

followLinks(PAGE_NAMES);
ignoreRepeats();
session.subscribe(showUnfinished);
render(<App />, byId("page"));

void follow({
  onIndex(readiness) {
    if (!readiness?.head) return;
    noteHead(readiness.head);
    // Only now is it known which chain a wallet should be on.
    if (!hasBegun) findWallets(visitor);
    hasBegun = true;
  },
});
