// What the CLI and a container tell each other. A deployed job outlives the release that made it, so none of this may change.
import type { ProgressReport } from "jobwright/plugin";

export const VARIABLES = {
  /** The task's payload in base64, which no `$(X)` expansion or splitting can touch. */
  payload: "JOBWRIGHT_PAYLOAD",
  /** On the Cloud Run job: a hash of its image and settings. */
  deployment: "JOBWRIGHT_DEPLOYMENT",
  /** On an execution: the deployment that its caller means to run. */
  expected: "JOBWRIGHT_EXPECTED_DEPLOYMENT",
  /** On an execution: lets its caller find it after a lost reply. */
  request: "JOBWRIGHT_REQUEST",
};

/** Carries a variable whose own name Cloud Run reserves, such as PORT. */
export const RENAMED_PREFIX = "JOBWRIGHT_SET_";

export const REPORT_VERSION = 1;

/** The `jobwright` field of a log entry that is meant for the CLI, not for people. */
export interface Report {
  version: number;
  /** A piece of the result's JSON in base64. */
  result?: { index: number; count: number; data: string };
  /** Some of the output files that the attempt wrote. Sent only in a run of several tasks. */
  written?: string[];
  progress?: ProgressReport;
  /** The attempt has ended, after writing this many lines through Node's streams, and this many pieces of a result. */
  end?: { lines: number; pieces: number };
}

export const SUPERSEDED = "Someone else deployed this job at the same moment, so it was not run.";

export const encodeText = (text: string) => Buffer.from(text).toString("base64");
export const decodeText = (encoded: string) => Buffer.from(encoded, "base64").toString();
