import { format } from "node:util";
import { withFileScope } from "../../plugins/files/index.js";
import { applyFallbacks, convertInput } from "../../plugins/zod-bridge/index.js";
import { Interrupted } from "../core/errors.js";
import type { Job, TaskContext } from "../core/job.js";
import { jobOf } from "../core/job-carrier.js";
import { runnerFlags } from "../core/runner-flags.js";
import { taskOverride } from "../core/task-context.js";
import { rawInputFrom, validArguments } from "../input/arguments.js";
import { readWords, tableFor } from "../input/words.js";
import { inOwnReadSlot, readFlagProblems, withReadFlags } from "../records/read-flags.js";
import { callHandler } from "../run/handler.js";
import { inOwnRunSlot } from "../run/run-context.js";
import { MemoryBackend, MemoryOutput } from "./memory-backend.js";

export interface TestJobOptions {
  /** An object, as `--args` takes it, or the words of a command line, which may have `--read`. */
  args?: Record<string, unknown> | string[];
  /** The input files, by path. */
  files?: Record<string, string | Uint8Array>;
  /** `context.env`. Default `"test"`. */
  env?: string;
  task?: Partial<TaskContext>;
  signal?: AbortSignal;
  /** Where backfills and steps save their progress. Give a second call the same map, and it continues them. */
  state?: Map<string, Buffer>;
  /** Stops the job as a signal does, once its backfills have finished this many items. `result` is then `undefined`. */
  stopAfter?: number;
  /** As `--restart`. */
  restart?: boolean;
}

export interface TestJobResult {
  /** What the handler returned. */
  result: unknown;
  /** The written files, by path. */
  files: Record<string, Buffer>;
  /** What went to `context.log`. */
  logs: string[];
}

const withFallbacks = (job: Job, raw: Record<string, unknown>) => ({
  raw,
  problems: applyFallbacks(job, raw, process.env),
});

async function inputOf(job: Job, given: NonNullable<TestJobOptions["args"]>) {
  if (!Array.isArray(given)) return { raw: withFallbacks(job, { ...given }), read: [] };
  const { line, read } = await readWords(given, tableFor(job, { read: runnerFlags.read }));
  const raw = await rawInputFrom(job, line);
  raw.problems.push(...(await readFlagProblems(read)));
  return { raw, read };
}

/** The run's signal and settings. `stop` is what the job is stopped with under `stopAfter`. */
function controlsFor({ signal: given, state = new Map(), stopAfter, restart = false }: TestJobOptions) {
  const controller = new AbortController();
  const stop = new Interrupted("SIGINT");
  let settled = 0;
  const onItemsSettled = (count: number) => {
    settled += count;
    if (stopAfter !== undefined && settled >= stopAfter) controller.abort(stop);
  };
  const signal =
    given && stopAfter !== undefined ? AbortSignal.any([given, controller.signal]) : (given ?? controller.signal);
  const openState = async (folder: string) => new MemoryBackend("state", state, `${folder}/`);
  return {
    signal,
    stop,
    settings: { restart, onItemsSettled, openState, mayHaveState: () => state.size > 0, command: () => "testJob" },
  };
}

/** Runs a job in this process, on files in memory. Rejects on invalid arguments, or if the handler does. */
export async function testJob(definition: object, options: TestJobOptions = {}): Promise<TestJobResult> {
  const job = jobOf(definition);
  if (!job) throw new TypeError("testJob needs a job, such as the default export of a job file.");
  const { args: given = {}, files = {}, env = "test", task } = options;
  const { raw, read } = await inputOf(job, given);
  const args = await validArguments({ job, name: "", prefix: "job" }, raw);

  const logs: string[] = [];
  const record = (...parts: unknown[]) => void logs.push(format(...parts));
  const log = { info: record, warn: record, error: record };
  const input = new MemoryBackend(
    "input",
    new Map(Object.entries(files).map(([path, data]) => [path, Buffer.from(data)])),
  );
  const output = new MemoryOutput(options.state);
  const silent = { info() {}, warn() {}, error() {} };
  const { signal, stop, settings } = controlsFor(options);
  const typed = () => convertInput(job.schema, raw.raw);
  const call = () => inOwnRunSlot(() => callHandler({ job, args, typed, env, log, settings }, signal));
  const ownTask = { taskIndex: 0, taskCount: 1, attempt: 0, ...task };
  const callWithFlags = () => inOwnReadSlot(() => withReadFlags({ words: read, log }, call));
  const running = taskOverride.run(ownTask, () => withFileScope({ input, output, log: silent }, callWithFlags));
  const result = await running.catch((error) => (error === stop ? undefined : Promise.reject(error)));
  return { result, files: Object.fromEntries(output.written), logs };
}
