import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useStore } from "../store.ts";
import { discard, type Progress, progress, resume, type Step } from "../wallet/jobs.ts";
import { isOnMarketChain } from "../wallet/network.ts";
import { session } from "../wallet/session.ts";
import { WrongNetwork } from "./wallet.tsx";

const PHASES: Record<Progress["phase"], [label: string, tone: string]> = {
  working: ["Pending", "warning"],
  indexing: ["Pending", "warning"],
  done: ["Done", "good"],
  stopped: ["Not finished", "bad"],
};
const STATES: Record<Step["state"], string> = {
  asked: "in your wallet",
  sent: "sent",
  lost: "not sent",
  mined: "mined",
};

/** How the user's action is getting on. It stays in view from page to page. */
export function Tray(): VNode | null {
  const shown = useStore(progress);
  const current = useStore(session);
  const tray = useRef<HTMLElement>(null);
  const isWorking = shown?.phase === "working";
  useLayoutEffect(() => {
    if (isWorking && !document.querySelector("dialog[open]")) tray.current?.focus({ preventScroll: true });
  }, [isWorking]);
  if (!shown) return null;

  const { job, phase, message } = shown;
  const [label, tone] = PHASES[phase];
  const isStopped = phase === "stopped";
  const isUnderWay = phase === "working" || phase === "indexing";
  const hasSteps = job.steps.length > 0;
  const isInFlight = job.steps.some(({ state }) => state === "asked" || state === "sent");
  const dismissal = isUnderWay ? "Stop following" : isStopped && hasSteps ? "Discard" : "Close";
  return (
    <section
      class="tray"
      aria-label="Your action"
      data-phase={phase}
      data-tone={tone}
      ref={tray}
      tabIndex={-1}
    >
      <header>
        <h2>
          <bdi>{job.title}</bdi>
        </h2>
        <span class="badge">{label}</span>
      </header>
      {hasSteps && (
        <ol>
          {job.steps.map((step) => (
            <li key={step.key} data-state={step.state} title={step.hash}>
              <bdi>{step.label}</bdi> <small>{STATES[step.state]}</small>
            </li>
          ))}
        </ol>
      )}
      <p role="status">{message}</p>
      {isInFlight && isStopped && (
        <small>Discarding this does not call back what your wallet has sent.</small>
      )}
      {isStopped && current && !isOnMarketChain(current) && <WrongNetwork current={current} />}
      <div class="actions">
        {isStopped && current?.account === job.account && (
          <button class="button primary" type="button" onClick={resume}>
            {hasSteps ? "Continue" : "Try again"}
          </button>
        )}
        <button key={dismissal} class="button" type="button" onClick={discard}>
          {dismissal}
        </button>
      </div>
    </section>
  );
}
