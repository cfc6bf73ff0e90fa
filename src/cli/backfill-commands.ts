// job backfill stop, skip and discard.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, UserError } from "../core/errors.js";
import { commandLine } from "../core/terminal.js";
import { describeHolder } from "../durable/holder.js";
import { LEASE_MS } from "../durable/lease.js";
import { discard, holdersOf, refuseIfRunning, requestStop, skipFailures } from "../durable/operator/actions.js";
import { type JobState, partNamed, readJobState } from "../durable/operator/job-state.js";
import type { RecordStore } from "../durable/store.js";
import { confirmEnvironment } from "../input/confirm.js";
import { findJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { currentUser } from "../run/run-hooks.js";
import { log, print } from "../terminal/log.js";
import { readStateStores } from "./state-stores.js";

const LOOK_EVERY_MS = 1000;

/** Long enough for the lease of a dead run to expire. */
const MOST_WAIT_MS = LEASE_MS + 5000;

export interface BackfillRequest {
  env: string;
  job: string;
  name?: string | undefined;
  yes: boolean;
}

const hasWork = ({ backfills, journals }: JobState) => backfills.length + journals.length > 0;

/** Asks in a protected environment. If the cloud's state cannot be read, the rest is done and the command fails. */
async function statesOf({ env, job, yes }: BackfillRequest, action: string): Promise<JobState[]> {
  const project = await openProject();
  const environment = project.environment(env);
  await confirmEnvironment(environment, action, yes, "the environment");
  const onNoCloud = (error: unknown) => {
    log.error(`Backfills that ran in the cloud were left as they are. ${messageOf(error)}`);
    process.exitCode = 1;
  };
  const read = (store: RecordStore) => readJobState(store, job);
  const states = (await readStateStores(project, environment, read, onNoCloud)).filter(hasWork);
  // A job that has been deleted may still have state, but a misspelt name must not pass for "none".
  if (states.length === 0) findJob(project.jobsDirectory, job);
  return states;
}

async function idleStatesOf(request: BackfillRequest, action: string): Promise<JobState[]> {
  const { env, job, name } = request;
  const states = await statesOf(request, action);
  for (const state of states) refuseIfRunning(state, commandLine(["job", "backfill", "stop", env, job]));
  if (name === undefined) return states;
  const named = states.map((state) => partNamed(state, name)).filter(hasWork);
  if (named.length > 0) return named;
  throw new UserError(`${job} has no saved backfill with the name "${name}".`, { hint: `See: job status ${env}` });
}

async function waitForStop(state: JobState): Promise<void> {
  const runs = new Set(holdersOf(state).map(({ run }) => run));
  for (const deadline = Date.now() + MOST_WAIT_MS; Date.now() < deadline; await sleep(LOOK_EVERY_MS)) {
    const holders = holdersOf(await readJobState(state.store, state.job));
    if (!holders.some(({ run }) => runs.has(run))) return;
  }
  throw new UserError(`${state.job} has not stopped yet. It will before its next step or item.`, {
    hint: "Watch it with job status.",
  });
}

export async function stopBackfills(request: BackfillRequest): Promise<void> {
  const { job } = request;
  const running = (await statesOf(request, `stop ${job}`)).filter((state) => holdersOf(state).length > 0);
  for (const state of running) {
    await requestStop(state, currentUser());
    for (const holder of holdersOf(state)) log.info(`Asked the run of ${describeHolder(holder)} to stop.`);
  }
  for (const state of running) await waitForStop(state);
  log.info(running.length > 0 ? `${job} has stopped. Its command continues it.` : `No backfill of ${job} is running.`);
}

export async function skipFailedItems(request: BackfillRequest): Promise<void> {
  let count = 0;
  for (const state of await idleStatesOf(request, `skip the failed items of ${request.job}`)) {
    const skipped = await skipFailures(state, currentUser());
    if (!skipped) continue;
    for (const { job, backfill, item, error } of skipped.items) {
      print(`${job}${backfill === undefined ? "" : ` (${backfill})`}: ${item}: ${error.split("\n")[0]}`);
    }
    log.info(`On record in ${skipped.location}`);
    count += skipped.items.length;
  }
  const done = `Skipped ${count} failed ${count === 1 ? "item" : "items"}. Run the job again to finish it.`;
  log.info(count > 0 ? done : `${request.job} has no failed items.`);
}

export async function discardState(request: BackfillRequest): Promise<void> {
  const { job, name } = request;
  const states = await idleStatesOf(request, `discard the saved progress of ${job}`);
  for (const state of states) await discard(state);
  const subject = name === undefined ? job : `${job} (${name})`;
  const done = `Discarded the saved progress of ${subject}. Its next run starts from the beginning.`;
  log.info(states.length > 0 ? done : `${job} has no saved progress.`);
}
