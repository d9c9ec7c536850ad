// A job is one action on its way. It is written down before each step, so that it can be taken up after a reload.

import type { Address, Hash, Hex } from "viem";
import type { Token } from "../../api.ts";
import { chosenNetwork } from "../../networks/directory.ts";
import type { Action } from "../chain/actions.ts";
import { messageOf, Problem } from "../problem.ts";
import { go } from "../route.ts";
import { recall, remember } from "../storage.ts";
import { Store } from "../store.ts";
import { marketChainId } from "./network.ts";
import { type Session, session } from "./session.ts";

/** One transaction. */
export interface Step {
  /** Unique in its job. */
  key: string;
  label: string;
  /** `asked`: the wallet has it, and has not answered. `lost`: it is neither mined nor known to the wallet's node. */
  state: "asked" | "sent" | "lost" | "mined";
  to: Address | undefined;
  data: Hex;
  /** The account's next nonce when the wallet was asked, until the transaction shows its own. */
  nonce: number;
  /** A block that came before it. */
  after: bigint;
  hash?: Hash;
}

export interface Order {
  title: string;
  action: Action;
  /** For the amounts in messages. */
  token: Token;
  /** Where the result is to be seen. */
  destination?: string;
}

export interface Job extends Order {
  account: Address;
  steps: Step[];
}

export interface Progress {
  job: Job;
  phase: "working" | "indexing" | "done" | "stopped";
  message: string;
}

const INTERRUPTED = "This was interrupted. Continuing repeats nothing that has been done.";

/** The job that this tab is running, or that the connected account left unfinished. */
export const progress = new Store<Progress | undefined>(undefined);

let running: AbortController | undefined;

const slotOf = (account: Address): string => `job ${chosenNetwork()?.name} ${marketChainId()} ${account}`;

/** Call when the account or the network becomes known, or changes. */
export function showUnfinished(): void {
  if (running) return;
  const account = session.value?.account;
  if (progress.value && progress.value.job.account === account) return;
  const job = account && recall<Job>(slotOf(account));
  progress.value = job && { job, phase: "stopped", message: INTERRUPTED };
}

/** One job at a time, so that a slow payment is not made again by someone who thinks that it failed. */
export function begin(current: Session, order: Order): void {
  if (running) throw new Problem("Another action is still under way. Wait for it to finish.");
  const unfinished = recall<Job>(slotOf(current.account));
  if (unfinished) {
    progress.value = { job: unfinished, phase: "stopped", message: INTERRUPTED };
    throw new Problem("An earlier action is unfinished. Close this, and continue or discard that first.");
  }
  void perform(current, { ...order, account: current.account, steps: [] });
}

export function resume(): void {
  const [shown, current] = [progress.value?.job, session.value];
  if (!shown || !current || running) return;
  // Another tab may have taken it further, or finished it.
  const job = recall<Job>(slotOf(shown.account)) ?? (shown.steps.length === 0 ? shown : undefined);
  if (job) void perform(current, job);
  else progress.value = undefined;
}

/** What was sent cannot be called back. This only stops the page from following it, and from sending more. */
export function discard(): void {
  const shown = progress.value;
  running?.abort();
  running = undefined;
  if (shown && shown.job.steps.length > 0 && shown.phase !== "done")
    remember(slotOf(shown.job.account), undefined);
  progress.value = undefined;
  showUnfinished();
}

async function perform(current: Session, job: Job): Promise<void> {
  running = new AbortController();
  const { signal } = running;
  const slot = slotOf(job.account);
  const startedOn = location.href;
  const report = (phase: Progress["phase"], message: string): void => {
    if (!signal.aborted) progress.value = { job, phase, message };
  };
  const save = (): void => {
    if (!signal.aborted) remember(slot, job.steps.length > 0 ? job : undefined);
  };
  report("working", "Checking that it would work…");
  try {
    await alone(slot, async () => {
      const { runJob } = await import("../chain/actions.ts");
      const note = await runJob(current, job, { report, save, signal });
      signal.throwIfAborted();
      remember(slot, undefined);
      report("done", note ?? "Done. The index has it.");
      if (job.destination && location.href === startedOn) go(job.destination);
    });
  } catch (error) {
    report("stopped", messageOf(error));
  }
  if (!signal.aborted) running = undefined;
}

/** Browsers have locks only on HTTPS and localhost. */
async function alone(name: string, work: () => Promise<void>): Promise<void> {
  if (!navigator.locks) return work();
  const signal = running?.signal;
  await navigator.locks.request(name, { ifAvailable: true }, (lock) => {
    if (!lock) throw new Problem("Another tab is at work for this account. Let it finish.");
    // A wallet may never answer, and a discarded job must not hold up the next.
    return Promise.race([work(), new Promise((resolve) => signal?.addEventListener("abort", resolve))]);
  });
}
