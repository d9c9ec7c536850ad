// One file, so that Chromium starts once.
import "./files.ts";
import "./market.ts";
import "./states.ts";
