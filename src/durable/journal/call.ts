import type { Log } from "../../core/job.js";
import type { ShardUse } from "../sharding.js";
import type { Journal } from "./journal.js";
import type { Scope } from "./scope.js";

/** What a step or a backfill must know of the handler that calls it. That may be an invoked job's. */
export interface JobCall {
  journal: Journal;
  scope: Scope;
  job: string;
  args: unknown;
  /** The arguments as they were given. */
  typed(): unknown;
  signal: AbortSignal;
  log: Log;
  /** Seconds. */
  gracePeriod: number;
  shardUse: ShardUse;
  /** These fail the job once its handler has returned. */
  failures: Map<string, Error>;
  /** Has the run wait for work, even if the handler does not. */
  track<T>(work: Promise<T>): Promise<T>;
  onItemsSettled?: ((count: number) => void) | undefined;
}
