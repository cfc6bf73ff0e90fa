import { backendFor } from "../../plugins/files/index.js";
import { messageOf } from "../core/errors.js";
import { schemeOf } from "../core/storage.js";
import { RecordStore } from "../durable/store.js";
import { applyVariables } from "../project/environment.js";
import { findJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { stateRootFor } from "../project/state.js";
import { folderFor } from "../run/backfill/state.js";
import { type BackfillStatus, type TaskStatus, unfinishedBackfills } from "../run/backfill/status.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log, print } from "../terminal/log.js";

const MOST_FAILURES_SHOWN = 5;

function taskLines({ index, state, done, failures, error, holder }: TaskStatus): string[] {
  const counts = failures.length > 0 ? `${done} done, ${failures.length} failed` : `${done} done`;
  const details = [
    holder && `held by ${holder}`,
    error && `stopped by: ${error}`,
    ...failures.slice(0, MOST_FAILURES_SHOWN).map((failure) => `${failure.item}: ${failure.error}`),
    failures.length > MOST_FAILURES_SHOWN && `and ${failures.length - MOST_FAILURES_SHOWN} more; see --json`,
  ];
  return [
    `  task ${index}: ${state}, ${counts}`,
    ...details.flatMap((line) => (line ? `    ${line.split("\n")[0]}` : [])),
  ];
}

function describe({ job, name, done, total, startedAt, tasks, command }: BackfillStatus): string {
  const title = name === undefined ? job : `${job} (${name})`;
  const count = total ? `${done} of ${total} (${Math.floor((done / total) * 100)}%)` : String(done);
  return [
    `${title}: ${count} done, begun at ${startedAt}`,
    ...tasks.flatMap(taskLines),
    `  Continue with: ${command}`,
  ].join("\n");
}

/** Looks where local runs keep their state, and where cloud runs do. */
export async function showStatus(env: string, job: string | undefined, { json }: { json: boolean }): Promise<void> {
  if (json) expectJson();
  const project = await openProject();
  const environment = project.environment(env);
  const local = stateRootFor(project, environment, "local");
  const roots = new Set([local, stateRootFor(project, environment, "cloud")].filter((root) => root !== undefined));
  // A plugin's backend may log in with a secret. The built-in ones need none.
  const withSecrets = [...roots].some((root) => !["file", "gs"].includes(schemeOf(root)));
  await applyVariables(project, environment, { place: "local", withSecrets });
  const onDamage = (error: unknown) => {
    log.error(messageOf(error));
    process.exitCode = 1;
  };

  const found: BackfillStatus[] = [];
  let nothingFound = "There are no unfinished backfills.";
  for (const root of roots) {
    try {
      const store = new RecordStore(await backendFor(`${root}/${folderFor(env, job)}`), 1);
      found.push(...(await unfinishedBackfills(store, onDamage)));
    } catch (error) {
      // Someone who only runs jobs locally may have no access to the bucket. A script would miss the warning.
      if (root === local || json) throw error;
      nothingFound = "There are no unfinished backfills on this machine.";
      log.warn(`Backfills that ran in the cloud are not shown. ${messageOf(error)}`);
    }
  }
  // A job that has been deleted may still have state, but a misspelt name must not pass for "none".
  if (job !== undefined && found.length === 0) findJob(project.jobsDirectory, job);
  if (json) printJson(found);
  else if (found.length > 0) print(found.map(describe).join("\n\n"));
  else if (!process.exitCode) log.info(nothingFound);
}
