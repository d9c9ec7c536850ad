// One file, so that Chromium starts once.
import "./files.ts";
import "./market.ts";
import "./networks.ts";
import "./series.ts";
import "./states.ts";
