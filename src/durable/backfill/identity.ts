// Which saved work a backfill is.
import type { TaskContext } from "../../core/job.js";
import type { JobCall } from "../journal/call.js";
import { defaultsToRestore, withDefaults } from "../journal/defaults.js";
import { spellValue } from "../spelling.js";
import type { Progress } from "../state/backfill.js";
import type { Default } from "../state/journal.js";
import { hashOfText, workIdFor } from "../state/paths.js";
import { NOTHING_DONE } from "./ledger.js";
import type { AnyOptions } from "./options.js";

export const outlastsRun = ({ whenDone = "restart" }: AnyOptions) => whenDone !== "restart";

/**
 * The default key is the arguments, with the defaults of the run's first task: each task has made its own `new Date()`.
 * Work that outlasts a successful run leaves such defaults out.
 */
export function keyOf(options: AnyOptions, call: JobCall, firstDefaults: Default[]): unknown {
  if (options.key !== undefined) return options.key;
  if (outlastsRun(options)) return call.typed();
  const isInvoked = call.scope !== call.journal.root;
  return isInvoked ? call.args : withDefaults(call.args, defaultsToRestore(call.scope.defaults, firstDefaults));
}

export const idOf = ({ name }: AnyOptions, { job }: JobCall, key: unknown) => workIdFor(job, name, spellValue(key));

/** The same for names and keys that differ only in the task's index or in a time that each task made for itself. */
export function labelOf({ name, key }: AnyOptions, { taskIndex }: TaskContext): string {
  const withoutTimes = spellValue([name, key]).replace(/\d{4}-\d\d-\d\dT[\d:.]+Z|\d{13}/g, "@");
  const withoutIndex = withoutTimes.replace(/\d+/g, (digits) => (Number(digits) === taskIndex ? "#" : digits));
  return hashOfText(withoutIndex, 8);
}

export const titleOf = ({ name }: AnyOptions) => (name === undefined ? "the backfill" : `the backfill "${name}"`);

export function blankProgress({ list, items, id, isSharded = false }: AnyOptions): Progress {
  const pagedOrListed = items === undefined ? "page" : "items";
  return { ...NOTHING_DONE, source: list ? "list" : pagedOrListed, options: { hasId: id !== undefined, isSharded } };
}
