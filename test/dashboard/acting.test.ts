// One file, so that Chromium, the chain and its index start once. Every flow is by keyboard, at a phone's width.
import "./acting/pages.ts";
import "./acting/users.ts";
import "./acting/providers.ts";
import "./acting/mishaps.ts";
import "./acting/manual.ts";
