import type { Readiness } from "./api.ts";
import { byId, element, fill } from "./dom.ts";
import { formatCount, formatMoment } from "./format.ts";

interface SyncState {
  label: string;
  tone: "good" | "warning" | "bad";
  explanation?: string;
}

export function showSync(readiness: Readiness | undefined): void {
  show(describe(readiness), readiness);
}

export function showWrongNetwork(explanation: string): void {
  show({ label: "No such network", tone: "bad", explanation }, undefined);
  fill(byId("sync-block"));
}

function show({ label, tone, explanation = "" }: SyncState, readiness: Readiness | undefined): void {
  byId("sync").dataset.tone = tone;
  fill(byId("sync-state"), label);

  const alert = byId("sync-alert");
  alert.dataset.tone = tone;
  alert.hidden = explanation === "";
  fill(byId("sync-reason"), explanation);

  const { head, target } = readiness ?? {};
  const progress = byId<HTMLProgressElement>("sync-progress");
  progress.hidden = tone !== "warning" || !head || !target || head.number >= target;
  if (!head) return;
  progress.value = head.number / (target || 1);
  const time = element("span", { class: "wide-only" }, ` · ${formatMoment(head.timestamp)}`);
  fill(byId("sync-block"), `Block ${formatCount(head.number)}`, time);
}

function describe(readiness: Readiness | undefined): SyncState {
  if (!readiness) {
    const explanation = "The API cannot be reached. Figures may be out of date; this page keeps trying.";
    return { label: "Offline", tone: "bad", explanation };
  }
  const { ready, reason = "", head } = readiness;
  if (ready) return { label: "In sync", tone: "good" };
  const explanation = head
    ? `${reason.replace(/\.?$/, ".")} Figures are as of block ${formatCount(head.number)}.`
    : reason;
  if (reason.startsWith("Indexing has stopped")) return { label: "Stopped", tone: "bad", explanation };
  if (reason.startsWith("The database")) return { label: "No database", tone: "bad", explanation };
  return { label: head ? "Behind" : "No index yet", tone: "warning", explanation };
}
