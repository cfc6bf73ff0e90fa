// The rule for the exit code, apart from the process that it is applied to.
import type { Interrupted } from "../core/errors.js";

type StopSignal = Interrupted["signal"];

const SIGNAL_EXIT_CODES: Record<StopSignal, number> = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

export interface Ending {
  /** The first signal that the process got. */
  signal?: StopSignal | undefined;
  /** The code of a failure that was noted. */
  failureCode?: number | undefined;
  /** A file or some output was not written. */
  hasLostData?: boolean;
}

/** The system keeps only the low byte, so 256 would read as success. */
const readsAsFailure = (code: number) => code % 256 !== 0;

/** The code for a failure, given the signal that its error names and the code that the job has set. */
export function failureCodeFor(signal: StopSignal | undefined, setByJob: unknown): number {
  const signalCode = signal && SIGNAL_EXIT_CODES[signal];
  return signalCode || Number(setByJob) || 1;
}

/** The exit code to use. It differs from the one that was asked for if that would hide a failure. */
export function exitCodeFor(asked: number, { signal, failureCode, hasLostData }: Ending): number {
  if (signal) return SIGNAL_EXIT_CODES[signal];
  if (readsAsFailure(asked)) return asked;
  if (failureCode !== undefined) return readsAsFailure(failureCode) ? failureCode : 1;
  return asked !== 0 || hasLostData ? 1 : 0;
}
