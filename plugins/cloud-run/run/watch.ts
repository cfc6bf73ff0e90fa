import { setTimeout as sleep } from "node:timers/promises";
import {
  host,
  Interrupted,
  messageOf,
  shellLine,
  showRunProgress,
  UserError,
  warnOfSharedFiles,
} from "jobwright/plugin";
import { mayPass } from "../google/errors.js";
import { idOf, type Target } from "../shared/target.js";
import type { Execution, RunApi } from "./api.js";
import { type LogLine, LogReader } from "./log-reader.js";
import { explainFailure, hasEnded, statusOf } from "./outcome.js";
import { Transcript } from "./transcript.js";

const POLL_MS = 500;
const LOG_POLL_MS = 2000;

/** A task that was killed cannot say how many lines it wrote, so its logs are whole once they stay quiet. */
const QUIET_MS = 10_000;

/** After the end: how long to wait for a result, or for Cloud Logging to answer at all. */
const PATIENCE_MS = 90_000;

export function waysBack({ environment }: Target, { name }: Execution): string {
  const command = (verb: string) => shellLine(["job", "cloud", verb, environment.name, idOf(name)]);
  return `Follow it: ${command("logs")} --follow\nCancel it: ${command("cancel")}`;
}

interface Watch {
  /** Gets the locations of the files that were written. */
  onEnd?(files: string[]): void;
  signal: AbortSignal;
  show(line: LogLine): void;
  wantsResults?: boolean;
}

/** Shows an execution's logs until it ends, and throws unless it succeeded. Gives each task's result as JSON, if wanted. */
export async function watchExecution(
  api: RunApi,
  started: Execution,
  { signal, show, wantsResults, onEnd }: Watch,
): Promise<string[] | undefined> {
  const progress = showRunProgress(started.taskCount ?? 1);
  const transcript = new Transcript(show, progress);
  const stopped = new Promise<never>((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason));
  });
  let execution: Execution;
  try {
    execution = await Promise.race([follow(api, started, transcript, { signal, wantsResults }), stopped]);
  } catch (error) {
    const rest = `The execution goes on.\n${waysBack(api.target, started)}`;
    if (signal.aborted) throw new Interrupted((signal.reason as Interrupted).signal, `Detached. ${rest}`);
    throw new UserError(`${messageOf(error)}\n${rest}`, { cause: error });
  } finally {
    transcript.release({ all: true });
    progress.finish();
  }

  onEnd?.(transcript.writtenFiles.flatMap(([, locations]) => locations));
  warnOfSharedFiles(transcript.writtenFiles);
  if (statusOf(execution) !== "succeeded") throw await explainFailure(api, execution);
  host().log.info(`The execution ${idOf(execution.name)} succeeded.`);
  const results = transcript.results(execution);
  if (results || !wantsResults) return results;
  throw new UserError(
    "The job succeeded, but its result could not be read from its logs. Do not run it again for that alone.",
  );
}

async function follow(
  api: RunApi,
  started: Execution,
  transcript: Transcript,
  { signal, wantsResults }: Omit<Watch, "show">,
): Promise<Execution> {
  const { log } = host();
  const reader = new LogReader(api.target, started);
  let execution = started;
  let canReadLogs = true;
  let hasWarned = false;
  let nextRead = 0;
  let lastNews = 0;
  let lastRead = 0;

  /** Gives whether a page was read. */
  const readLogs = async () => {
    const lines = await reader.readPage({ retries: 0, signal }).catch((error) => {
      signal.throwIfAborted();
      canReadLogs = mayPass(error);
      if (!canReadLogs) log.warn(`The job goes on, but its logs cannot be shown. ${messageOf(error)}`);
    });
    const now = performance.now();
    if (lines) lastRead = now;
    if (lines?.length) lastNews = now;
    nextRead = lines && reader.hasMorePages ? 0 : now + LOG_POLL_MS;
    transcript.add(lines ?? []);
    if (nextRead > 0) transcript.release({ all: false });
    return lines !== undefined;
  };

  while (!hasEnded(execution)) {
    await sleep(POLL_MS, undefined, { signal });
    try {
      execution = await api.getExecution(String(started.name), 0);
    } catch (error) {
      if (!mayPass(error)) throw error;
      if (!hasWarned) log.warn(`Still watching. ${messageOf(error).split("\n")[0]}`);
      hasWarned = true;
    }
    // Reads are scarce, and an execution that has not started has nothing to say.
    if (canReadLogs && statusOf(execution) === "running" && performance.now() >= nextRead) await readLogs();
  }

  [lastNews, lastRead, nextRead] = [performance.now(), performance.now(), 0];
  let hasRewound = false;
  while (canReadLogs && performance.now() - lastRead < PATIENCE_MS) {
    await sleep(Math.max(0, nextRead - performance.now()), undefined, { signal });
    if (!(await readLogs()) || reader.hasMorePages) continue;
    const lacksResult = wantsResults && statusOf(execution) === "succeeded" && !transcript.results(execution);
    if (transcript.tally(execution) === "exact" && !lacksResult) break;
    if (lastRead - lastNews < (lacksResult ? PATIENCE_MS : QUIET_MS)) continue;
    if (hasRewound) break;
    reader.rewind();
    [hasRewound, nextRead] = [true, 0];
  }
  if (canReadLogs && transcript.tally(execution) === "fewer") {
    log.warn(
      `Some lines may be missing. Read them later with: job cloud logs ${api.target.environment.name} ${idOf(started.name)}`,
    );
  }
  return execution;
}
