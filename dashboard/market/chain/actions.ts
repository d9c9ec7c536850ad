import type { Job } from "../wallet/jobs.ts";
import type { Session } from "../wallet/session.ts";
import * as metered from "./metered.ts";
import * as orders from "./orders.ts";
import { type Observer, Run } from "./run.ts";
import * as supply from "./supply.ts";

const ACTIONS = { ...metered, ...orders, ...supply };

type Actions = typeof ACTIONS;

/** Plain data, so that it can be stored. */
export type Action = {
  [Name in keyof Actions]: { name: Name; terms: Parameters<Actions[Name]>[1] };
}[keyof Actions];

/** Resolves once the index has the result, with anything that the user should know of it. */
export async function runJob(session: Session, job: Job, observer: Observer): Promise<string | undefined> {
  const run = new Run(session, job, observer);
  await run.prepare();
  const note = await ACTIONS[job.action.name](run, job.action.terms as never);
  await run.waitForIndex();
  return note;
}
