import { format } from "node:util";
import { withFileScope } from "../../plugins/files/index.js";
import { applyFallbacks } from "../../plugins/zod-bridge/index.js";
import type { Job, TaskContext } from "../core/job.js";
import { jobOf } from "../core/job-carrier.js";
import { rawInputFrom, validArguments } from "../input/arguments.js";
import { readWords, tableFor } from "../input/words.js";
import { callHandler } from "../run/lifecycle.js";
import { taskOverride } from "../run/task-context.js";
import { MemoryBackend } from "./memory-backend.js";

export interface TestJobOptions {
  /** An object, as `--args` takes it, or the words of a command line. */
  args?: Record<string, unknown> | string[];
  /** The input files, by path. */
  files?: Record<string, string | Uint8Array>;
  /** `context.env`. Default `"test"`. */
  env?: string;
  task?: Partial<TaskContext>;
  signal?: AbortSignal;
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

/** Runs a job in this process, on files in memory. Rejects on invalid arguments, or if the handler does. */
export async function testJob(definition: object, options: TestJobOptions = {}): Promise<TestJobResult> {
  const job = jobOf(definition);
  if (!job) throw new TypeError("testJob needs a job, such as the default export of a job file.");
  const { args: given = {}, files = {}, env = "test", task, signal = new AbortController().signal } = options;
  const raw = Array.isArray(given)
    ? await rawInputFrom(job, (await readWords(given, tableFor(job, {}))).line)
    : withFallbacks(job, { ...given });
  const args = await validArguments({ job, name: "", prefix: "job" }, raw);

  const logs: string[] = [];
  const record = (...parts: unknown[]) => void logs.push(format(...parts));
  const log = { info: record, warn: record, error: record };
  const input = new MemoryBackend(
    "input",
    new Map(Object.entries(files).map(([path, data]) => [path, Buffer.from(data)])),
  );
  const output = new MemoryBackend("output");
  const silent = { info() {}, warn() {}, error() {} };
  const result = await taskOverride.run({ taskIndex: 0, taskCount: 1, attempt: 0, ...task }, () =>
    withFileScope({ input, output, log: silent }, () => callHandler({ job, args, env, log }, signal)),
  );
  return { result, files: Object.fromEntries(output.files), logs };
}
