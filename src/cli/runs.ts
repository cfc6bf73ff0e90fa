import { UserError } from "../core/errors.js";
import type { Suggestion } from "../core/hooks.js";
import { HistoryStore } from "../history/store.js";
import { briefArgumentsOf, detailsOfRun, documentOf, summaryOf, tableOf } from "../history/views.js";
import { hasTerminal, prompts } from "../plugin-host/prompts.js";
import { findJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log, print } from "../terminal/log.js";

const ROWS_ON_A_TERMINAL = 20;

interface Filter {
  env?: string | undefined;
  job?: string | undefined;
}

export async function listRuns({ env, job }: Filter, flags: { json: boolean; limit: number | undefined }) {
  if (flags.json) expectJson();
  const project = await openProject();
  const all = (await HistoryStore.of(project)).list();
  // What has been deleted may still have runs, but a misspelt name must not pass for "none".
  if (env !== undefined && !all.some((run) => run.env === env)) project.environment(env);
  if (job !== undefined && !all.some((run) => run.job === job)) findJob(project.jobsDirectory, job);

  const matching = all.filter((run) => run.env === (env ?? run.env) && run.job === (job ?? run.job));
  const usualLimit = process.stdout.isTTY && !flags.json ? ROWS_ON_A_TERMINAL : undefined;
  const shown = matching.slice(0, flags.limit ?? usualLimit);
  if (flags.json) return printJson(shown.map(documentOf));
  if (shown.length > 0) print(tableOf(shown, process.stdout.columns || undefined));
  else log.info("No runs are recorded.");
  if (shown.length < matching.length) log.info(`See all of them with --limit ${matching.length}.`);
  if (project.config.history === false) log.info("New runs are not recorded, as the config has history: false.");
}

export async function showRun(id: string, { json }: { json: boolean }): Promise<void> {
  if (json) expectJson();
  const record = (await HistoryStore.of(await openProject())).find(id);
  if (json) printJson(documentOf(record));
  else print(detailsOfRun(record));
}

export async function suggestRuns(): Promise<Suggestion[]> {
  const records = (await HistoryStore.of(await openProject())).list();
  return records.map((record) => ({ value: record.id, description: summaryOf(record) }));
}

/** Asks which run is meant, and gives its id. */
export async function pickRun(command: string): Promise<string> {
  if (!hasTerminal()) throw new UserError(`Name a run: job ${command} <id>`, { hint: "See them with: job runs" });
  const records = (await HistoryStore.of(await openProject())).list();
  if (records.length === 0) throw new UserError("No runs are recorded.");
  const choices = records.map((record) => ({
    name: `${record.id}  ${summaryOf(record)}`,
    value: record.id,
    description: briefArgumentsOf(record),
  }));
  return prompts.search({ message: "Run:" }, choices);
}
