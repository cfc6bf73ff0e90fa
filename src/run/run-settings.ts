import type { Place } from "../core/run-command.js";
import { shellLine } from "../core/terminal.js";
import type { StatePlace } from "../durable/journal/facts.js";
import { stateAt, stateUnder } from "../project/state.js";
import { mask } from "../terminal/masking.js";

/** What the caller of a handler may say of the run. */
export interface RunSettings extends StatePlace {
  place: Place;
  user: string | undefined;
  /** Seconds. */
  gracePeriod: number;
  restart: boolean;
  /** The command line that starts the same run again. */
  command(): string;
  onItemsSettled?: ((count: number) => void) | undefined;
  /** Told when an invoked job has a longer grace period than the run, in seconds. */
  onLongerGrace?: ((seconds: number) => void) | undefined;
  /** Where `invokeJob` looks jobs up. */
  jobsDirectory?: string | undefined;
}

export const DEFAULT_GRACE_SECONDS = 5;

/** For a script of the user's own. */
export const defaultSettings = (): RunSettings => ({
  place: "local",
  user: process.env.USER,
  gracePeriod: DEFAULT_GRACE_SECONDS,
  restart: false,
  command: () => mask(shellLine(["node", ...process.argv.slice(1).filter((word) => word !== "--restart")])),
  ...stateAt(() => stateUnder(process.env.JOB_STATE_PATH || ".")),
});
