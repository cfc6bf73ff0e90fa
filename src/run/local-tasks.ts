import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import type { Readable } from "node:stream";
import pLimit from "p-limit";
import { Interrupted, UserError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import type { PreparedRun } from "../core/run-command.js";
import { nodeFlags } from "../loader/hooks/inherit.js";
import { log } from "../terminal/log.js";
import { maskBytes } from "../terminal/masking.js";
import { type StopSignal, withStopListener } from "./process.js";

const DEFAULT_PARALLELISM = 16;
const NEWLINE = Buffer.from("\n");

/** A task that ignores the signal, as one stuck in a loop does, is killed a little after its own grace. */
const KILL_AFTER_MS = 7000;

/** Passes on whole lines only, so that those of two tasks never mix. */
function relayLines(from: Readable, to: NodeJS.WriteStream, prefix: Buffer): void {
  let unfinished: Buffer[] = [];
  const relay = (chunk: Buffer) => {
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(10); end !== -1; end = chunk.indexOf(10, start)) {
      lines.push(prefix, Buffer.concat([...unfinished, chunk.subarray(start, end + 1)]));
      [unfinished, start] = [[], end + 1];
    }
    if (start < chunk.length) unfinished.push(chunk.subarray(start));
    if (lines.length > 0) to.write(maskBytes(Buffer.concat(lines)));
  };
  from.on("data", relay).on("end", () => unfinished.length > 0 && relay(NEWLINE));
}

/** Each task leads a process group, so that what it started ends with it. */
function killGroup(child: ChildProcess): void {
  try {
    if (process.platform === "win32" || child.pid === undefined) child.kill("SIGKILL");
    else process.kill(-child.pid, "SIGKILL");
  } catch {}
}

/** Node's flags. Tasks that are being debugged each take a free port. */
function flagsForTasks(): string[] {
  const flags = nodeFlags();
  return flags.some((flag) => flag.startsWith("--inspect")) ? [...flags, "--inspect-port=0"] : flags;
}

/** Runs a job as child processes, with the variables that Cloud Run gives its tasks. Gives their results. */
export async function runTasks({ name, plan, payload }: PreparedRun): Promise<unknown> {
  const { tasks = 1, retries = 0, parallelism = DEFAULT_PARALLELISM } = plan;
  const message = payload();
  const results: unknown[] = Array(tasks).fill(null);
  const running = new Set<ChildProcess>();
  const killAll = () => running.forEach(killGroup);
  let stopped: StopSignal | undefined;

  /** Gives why the attempt failed, or nothing. */
  const attemptTask = (index: number, attempt: number) =>
    new Promise<string | undefined>((resolve) => {
      const env = {
        ...process.env,
        CLOUD_RUN_JOB: name,
        CLOUD_RUN_EXECUTION: `local-${process.pid}`,
        CLOUD_RUN_TASK_INDEX: String(index),
        CLOUD_RUN_TASK_COUNT: String(tasks),
        CLOUD_RUN_TASK_ATTEMPT: String(attempt),
      };
      const child = spawn(process.execPath, [...flagsForTasks(), join(PACKAGE_ROOT, "bin/task.cjs")], {
        env,
        detached: process.platform !== "win32",
        stdio: ["ignore", "pipe", "pipe", "ipc"],
      });
      running.add(child);
      const prefix = Buffer.from(`[task ${index}] `);
      child.on("error", (error) => resolve(error.message)).on("exit", () => killGroup(child));
      results[index] = null;
      child.on("message", ({ jobwrightResult }: { jobwrightResult?: string }) => {
        if (jobwrightResult) results[index] = JSON.parse(jobwrightResult);
      });
      child.on("close", (code, signal) => {
        running.delete(child);
        resolve(code === 0 ? undefined : signal ? `killed by ${signal}` : `exit code ${code}`);
      });
      if (child.stdout) relayLines(child.stdout, process.stdout, prefix);
      if (child.stderr) relayLines(child.stderr, process.stderr, prefix);
      child.send?.(message, () => {});
    });

  const runTask = async (index: number) => {
    for (let attempt = 0; !stopped; attempt++) {
      const failure = await attemptTask(index, attempt);
      if (!failure || attempt === retries || stopped) return failure;
      log.info(`Task ${index} failed (${failure}). Retry ${attempt + 1} of ${retries}.`);
    }
    return "not started";
  };
  const onStop = (signal: StopSignal) => {
    stopped = signal;
    for (const child of running) child.kill(signal);
    setTimeout(killAll, KILL_AFTER_MS).unref();
  };

  process.once("exit", killAll);
  const failures = await withStopListener(onStop, () => pLimit(parallelism || tasks).map(Array(tasks).keys(), runTask));
  if (stopped) throw new Interrupted(stopped);
  const failed = failures.flatMap((failure, index) => (failure ? `task ${index} (${failure})` : []));
  if (failed.length > 0) throw new UserError(`${failed.length} of ${tasks} tasks failed: ${failed.join(", ")}`);
  log.info(tasks === 1 ? "The task succeeded." : `All ${tasks} tasks succeeded.`);
  return tasks === 1 ? results[0] : results;
}
