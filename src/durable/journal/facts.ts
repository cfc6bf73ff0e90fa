import type { Log } from "../../core/job.js";
import type { StorageBackend } from "../../core/storage.js";
import type { Clock } from "../clock.js";
import type { Worker } from "../holder.js";
import type { Default } from "../state/journal.js";

/** Where progress and locks are kept. */
export interface StatePlace {
  openState(folder: string): Promise<StorageBackend>;
  /** False only if nothing can have been saved. It makes no folder and no request. */
  mayHaveState(): boolean;
}

/** What a journal must know of one task of a run. */
export interface RunFacts extends Worker, StatePlace {
  /** Set if the run may have other tasks or attempts. It is `id` then. */
  execution: string | undefined;
  env: string;
  job: string;
  /** The arguments as they were given, before defaults and transforms. */
  typed(): unknown;
  /** Taken before the handler can change its arguments. */
  defaults: Default[];
  restart: boolean;
  log: Log;
  /** For saves and leases. Default: the system's. */
  clock?: Clock | undefined;
  /** The command line that starts the same run again. */
  command(): string;
  /** Stops the whole run with an error. */
  abort(error: unknown): void;
}
