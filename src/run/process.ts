// Owns the process: its signals, its stray errors and its exit code.
import { isAboutToSettle, unfinishedWrites } from "../../plugins/files/index.js";
import { detailsOf, type Interrupted, UserError } from "../core/errors.js";
import { failWatchedWork, watched } from "../core/stray-errors.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import { settleJson } from "../terminal/json-output.js";
import { describeError, log } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { flushStreams, guardStreams, isLostReader, lostOutput } from "../terminal/streams.js";

export type StopSignal = Interrupted["signal"];

const SIGNAL_EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

/** npm passes on the Ctrl-C that the terminal has already sent to us both. */
const ECHO_MS = 150;

let received: { signal: StopSignal; at: number } | undefined;
let onStop: ((signal: StopSignal) => void) | undefined;
/** Once set, nothing that the job does can turn the run into a success. */
let failureCode: number | undefined;
let isSupervised = false;

/** Fixes the exit code as a failure, before any more of the user's code runs. */
export function noteFailure(error: unknown): void {
  if (!isSupervised) return;
  const { signal } = detailsOf(error);
  failureCode = (signal && SIGNAL_EXIT_CODES[signal]) || Number(process.exitCode) || 1;
  process.exitCode = failureCode;
}

function fail(error: unknown, text = describeError(error)): void {
  noteFailure(error);
  settleJson({ error });
  log.error(isLostReader(error) ? "Stopped: the reader of the output has gone." : text);
}

function failWork(error: unknown): void {
  if (!failWatchedWork(error)) fail(error);
}

/** A formatter that fails must not hide the error that it was given. */
async function formatted(error: unknown): Promise<string> {
  const text = describeError(error);
  const { problems = [], help } = detailsOf(error);
  const ask = async () => {
    if (!(await hasHook("jobwright:error"))) return [];
    return runHook("jobwright:error", { error, problems, help: help && mask(help), text: mask(text) });
  };
  const [answer] = await watched(ask).catch(() => []);
  return answer ?? text;
}

/** On a terminal, a long help would push the problems off the screen. So it is printed first, and they are given back. */
function withHelpShownFirst(error: unknown, text: string): string {
  const { summary } = detailsOf(error);
  const problems = summary && mask(summary);
  if (!process.stderr.isTTY || !problems || !mask(text).startsWith(problems)) return text;
  const help = mask(text).slice(problems.length).trim();
  if (!help.includes("\n")) return text;
  log.info(`${help}\n`);
  return problems;
}

/** Runs the program's work, then exits with the truth, even if something keeps the event loop alive. */
export async function superviseProcess(work: () => Promise<unknown>): Promise<never> {
  isSupervised = true;
  guardStreams();
  process.on("unhandledRejection", (error) => failWork(error));
  process.on("uncaughtException", (error) => failWork(error));
  process.on("beforeExit", () => {
    if (isAboutToSettle()) return;
    const hint = "Look for a promise that is never resolved, or an event that never fires.";
    failWork(new UserError("The job never finished: it waits for something that can no longer happen.", { hint }));
    // Node asks again only if the loop has had more to do.
    setImmediate(() => {});
  });
  guardExit();
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => stop(signal));

  await watched(work).catch(async (error) => {
    noteFailure(error);
    fail(error, withHelpShownFirst(error, await formatted(error)));
  });
  await flushStreams();
  process.exit();
}

/** The exit code that tells the truth, given the one that was asked for. */
function truthful(code: number): number {
  if (received) return SIGNAL_EXIT_CODES[received.signal];
  // The system keeps only the low byte, so 256 would read as success.
  if (code % 256 !== 0) return code;
  const hasFailed = code !== 0 || failureCode !== undefined || unfinishedWrites().length > 0 || lostOutput();
  if (!hasFailed) return 0;
  return failureCode && failureCode % 256 !== 0 ? failureCode : 1;
}

/** Also applies when a job calls `process.exit()` itself. */
function guardExit(): void {
  process.on("exit", () => {
    const unfinished = unfinishedWrites();
    if (unfinished.length > 0) log.error(`Not written, as the process ended first: ${unfinished.join(", ")}`);
    const code = truthful(Number(process.exitCode ?? 0));
    process.exitCode = code;
    settleJson(code === 0 ? undefined : { error: `The process ended with the exit code ${code}.` });
    reportLostOutput();
  });
  // The job's own exit listeners run after ours. They may print, or set another code.
  const internals = process as unknown as { reallyExit(code: number): never };
  const { reallyExit } = internals;
  internals.reallyExit = (code) => {
    reportLostOutput();
    return reallyExit.call(process, truthful(Number(code)));
  };
}

let hasReportedLoss = false;

function reportLostOutput(): void {
  const lost = lostOutput();
  if (!lost || hasReportedLoss) return;
  hasReportedLoss = true;
  log.error(`The output could not be written: ${lost.message}`);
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
