// Owns the process: its signals, its stray errors and its exit code.
import { unfinishedWrites } from "../../plugins/files/index.js";
import { codeOf, type Interrupted, UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import { failWatchedWork, watched } from "../core/stray-errors.js";
import { InvalidInput } from "../input/arguments.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import { settleJson } from "../terminal/json-output.js";
import { describeError, log } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { flushStreams, guardStreams, isLostReader } from "../terminal/streams.js";

export type StopSignal = Interrupted["signal"];

const SIGNAL_EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

/** npm passes on the Ctrl-C that the terminal has already sent to us both. */
const ECHO_MS = 150;

let received: { signal: StopSignal; at: number } | undefined;
let onStop: ((signal: StopSignal) => void) | undefined;

function exitCodeFor(error: unknown): number {
  if (codeOf(error) === "INTERRUPTED") return SIGNAL_EXIT_CODES[(error as Interrupted).signal];
  return Number(process.exitCode) || 1;
}

function fail(error: unknown, text = describeError(error)): void {
  process.exitCode = exitCodeFor(error);
  settleJson({ error });
  log.error(isLostReader(error) ? "Stopped: the reader of the output has gone." : text);
}

function failWork(error: unknown): void {
  if (!failWatchedWork(error)) fail(error);
}

/** A formatter that fails must not hide the error that it was given. */
async function formatted(error: unknown): Promise<string> {
  const text = describeError(error);
  const problems = (error as { problems?: Problem[] } | undefined)?.problems ?? [];
  const help = error instanceof InvalidInput ? error.help : undefined;
  const ask = async () => {
    if (!(await hasHook("jobwright:error"))) return [];
    return runHook("jobwright:error", { error, problems, help: help && mask(help), text: mask(text) });
  };
  const [answer] = await watched(ask).catch(() => []);
  return answer ?? text;
}

/** Runs the program's work, then exits with the truth, even if something keeps the event loop alive. */
export async function superviseProcess(work: () => Promise<unknown>): Promise<never> {
  guardStreams();
  process.on("unhandledRejection", (error) => failWork(error));
  process.on("uncaughtException", (error) => failWork(error));
  process.on("beforeExit", () => {
    const hint = "Look for a promise that is never resolved, or an event that never fires.";
    failWork(new UserError("The job never finished: it waits for something that can no longer happen.", { hint }));
    // Node asks again only if the loop has had more to do.
    setImmediate(() => {});
  });
  process.on("exit", correctExitCode);
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => stop(signal));

  await watched(work).catch(async (error) => {
    // Set first, in case a formatter ends the process.
    process.exitCode = exitCodeFor(error);
    fail(error, await formatted(error));
  });
  const lost = await flushStreams();
  if (lost) fail(new UserError(`The output could not be written: ${lost.message}`));
  process.exit();
}

/** Also applies when a job calls `process.exit()` itself. */
function correctExitCode(): void {
  const unfinished = unfinishedWrites();
  if (unfinished.length > 0) log.error(`Not written, as the process ended first: ${unfinished.join(", ")}`);
  if (received) process.exitCode = SIGNAL_EXIT_CODES[received.signal];
  // The system keeps only the low byte, so 256 would read as success.
  else if (Number(process.exitCode ?? 0) % 256 === 0 && (unfinished.length > 0 || Number(process.exitCode))) {
    process.exitCode = 1;
  }
  settleJson(
    Number(process.exitCode) ? { error: `The process ended with the exit code ${process.exitCode}.` } : undefined,
  );
}

function stop(signal: StopSignal): void {
  if (received && process.stderr.isTTY && Date.now() - received.at < ECHO_MS) return;
  const isFirst = !received;
  received ??= { signal, at: Date.now() };
  if (isFirst && onStop) onStop(signal);
  else process.exit();
}

/** While the work runs, a first signal goes to `listener`. Otherwise, and always the second time, it ends the process. */
export async function withStopListener<T>(listener: (signal: StopSignal) => void, work: () => Promise<T>): Promise<T> {
  const outer = onStop;
  onStop = listener;
  try {
    return await work();
  } finally {
    onStop = outer;
  }
}
