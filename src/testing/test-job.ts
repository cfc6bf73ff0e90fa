import { format } from "node:util";
import { withFileScope } from "../../plugins/files/index.js";
import { applyFallbacks, convertInput } from "../../plugins/zod-bridge/index.js";
import type { Command } from "../authoring/builder.js";
import type { JobFunction } from "../authoring/define-job.js";
import { Interrupted } from "../core/errors.js";
import type { Job, TaskContext } from "../core/job.js";
import { jobOf } from "../core/job-carrier.js";
import { isResource, type Resource } from "../core/resource.js";
import { runnerFlags } from "../core/runner-flags.js";
import { rawInputFrom, validArguments } from "../input/arguments.js";
import { readWords, tableFor } from "../input/words.js";
import { readFlagProblems } from "../records/read-flags.js";
import { callHandler } from "../run/handler.js";
import { type Fakes, Resources } from "../run/resources.js";
import { TaskState } from "../run/task-state.js";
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

export interface TestJobResult<Result = unknown> {
  /** What the handler returned. */
  result: Result;
  /** The written files, by path. */
  files: Record<string, Buffer>;
  /** What went to `context.log`. */
  logs: string[];
}

interface Warnings {
  /** Each warning of the run, with those of the readers and writers, which `logs` leaves out. Not enumerable. */
  readonly warnings: string[];
}

/** Keeps a value from widening the type that it is checked against, as `NoInfer` would from TypeScript 5.4. */
type Fixed<T> = [T][T extends unknown ? 0 : never];

type FakesOf<Values> = {
  [Index in keyof Values]: readonly [resource: Resource<Values[Index]>, fake: Partial<Fixed<Values[Index]>>];
};

interface TypedOptions<Input, Values extends unknown[]> extends Omit<TestJobOptions, "args"> {
  /** An object, or the words of a command line, which may have `--read`. */
  args?: Fixed<Input> | string[];
  /** Pairs of a resource and what the job gets in its place. A fake is not closed. */
  resources?: readonly [...FakesOf<Values>];
}

type TypedJob<Input, Result> = JobFunction<Input, Result> | Command<Input, Result>;

/** A pair that is not understood would let the test reach the real thing. */
function checkedFakes(given: unknown = []): Fakes {
  const isPair = (pair: unknown) => Array.isArray(pair) && pair.length === 2 && isResource(pair[0]);
  if (Array.isArray(given) && given.every(isPair)) return given;
  throw new TypeError("resources needs pairs of what defineResource gave and its fake: [[db, fake]].");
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
export function testJob<Input, Result, Values extends unknown[] = []>(
  job: TypedJob<Input, Result>,
  options?: TypedOptions<Input, Values> & { stopAfter?: undefined },
): Promise<TestJobResult<Result> & Warnings>;
export function testJob<Input, Result, Values extends unknown[] = []>(
  job: TypedJob<Input, Result>,
  options: TypedOptions<Input, Values>,
): Promise<TestJobResult<Result | undefined> & Warnings>;
/** Arguments that do not fit the job's types, as in a test of its validation, leave the result untyped. */
export function testJob(definition: object, options?: TestJobOptions): Promise<TestJobResult & Warnings>;
export async function testJob(
  definition: object,
  untyped: Omit<TestJobOptions, "args"> & { args?: unknown; resources?: unknown } = {},
): Promise<TestJobResult & Warnings> {
  const options = untyped as TestJobOptions;
  const resources = new Resources(checkedFakes(untyped.resources));
  const job = jobOf(definition);
  if (!job) throw new TypeError("testJob needs a job, such as the default export of a job file.");
  const { args: given = {}, files = {}, env = "test", task } = options;
  const { raw, read } = await inputOf(job, given);
  const args = await validArguments({ job, name: "", prefix: "job" }, raw);

  const logs: string[] = [];
  const record = (...parts: unknown[]) => void logs.push(format(...parts));
  const warnings: string[] = [];
  const noteWarning = (...parts: unknown[]) => void warnings.push(format(...parts));
  const warn = (...parts: unknown[]) => {
    record(...parts);
    noteWarning(...parts);
  };
  const log = { info: record, warn, error: record };
  const input = new MemoryBackend(
    "input",
    new Map(Object.entries(files).map(([path, data]) => [path, Buffer.from(data)])),
  );
  const output = new MemoryOutput(options.state);
  const fileLog = { info() {}, warn: noteWarning, error: noteWarning };
  const { signal, stop, settings } = controlsFor(options);
  const typed = () => convertInput(job.schema, raw.raw);
  const ownTask = new TaskState({ taskIndex: 0, taskCount: 1, attempt: 0, ...task });
  const call = { job, args, typed, env, log, settings, read, resources, task: ownTask };
  const running = withFileScope({ input, output, log: fileLog }, () => callHandler(call, signal));
  const result = await running.catch((error) => (error === stop ? undefined : Promise.reject(error)));
  const outcome = { result, files: Object.fromEntries(output.written), logs, warnings };
  // Tests compare the whole outcome, or all of `logs`, with what they expect.
  return Object.defineProperty(outcome, "warnings", { enumerable: false });
}
