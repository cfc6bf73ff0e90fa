// Decides whether saved work is continued, kept as finished, or started afresh: first for all tasks, then for one.
import { UserError } from "../../core/errors.js";
import type { Log } from "../../core/job.js";
import type { OpenJournal } from "../journal/open-journal.js";
import { type BackfillHeader, hasWorkLeft, isFinished, type Progress } from "../state/backfill.js";
import { awaitsContinuing } from "../state/journal.js";
import type { TaskRecord } from "../work.js";
import { blankProgress, outlastsRun } from "./identity.js";
import type { AnyOptions } from "./options.js";

function otherTaskCount(began: number, now: number): UserError {
  const cause = `This backfill was begun with ${began} ${began === 1 ? "task" : "tasks"}, and cannot go on with ${now}.`;
  return new UserError(cause, {
    hint: `Continue it with --tasks ${began}, or start from the beginning with --restart.`,
  });
}

/** Work that runs only once waits for every task, until a run has succeeded without one. */
export function isWorkLeft(header: BackfillHeader, tasks: (TaskRecord<Progress> | undefined)[], options: AnyOptions) {
  const awaitsTask = options.whenDone === "skip" && !header.isClosed && tasks.includes(undefined);
  return awaitsTask || hasWorkLeft(header, tasks);
}

/** Gives nothing if the work starts afresh. */
export async function continuedHeader(
  old: BackfillHeader,
  tasks: (TaskRecord<Progress> | undefined)[],
  options: AnyOptions,
  journal: OpenJournal,
): Promise<BackfillHeader | undefined> {
  const { round, isRestart, taskCount } = journal.header;
  const isOfThisJournal = old.journal?.round === round;
  if (old.isVoid || (isRestart && !isOfThisJournal)) return undefined;
  const isLeft = isWorkLeft(old, tasks, options);
  const hasOtherTasks = old.taskCount !== taskCount;
  if (hasOtherTasks && (isLeft || options.whenDone === "continue")) throw otherTaskCount(old.taskCount, taskCount);
  if (isLeft) return old;

  const isKept = isOfThisJournal || (old.journal && (await awaitsContinuing(journal.work.store, old.journal)));
  if (isKept && !hasOtherTasks) return old;
  if (!outlastsRun(options)) return undefined;
  return { ...old, cycle: (old.cycle ?? 0) + 1, isClosed: old.isClosed && options.whenDone === "skip" };
}

export const isSkipped = ({ whenDone }: AnyOptions, { cycle }: BackfillHeader) => whenDone === "skip" && Boolean(cycle);

/** Saved progress says nothing of items that are now identified or dealt in another way. */
function isDealtAlike({ options: saved, source }: Progress, { id, isSharded = false }: AnyOptions, taskCount: number) {
  const identifiesAlike = (saved?.hasId ?? false) === (id !== undefined);
  if (taskCount === 1) return identifiesAlike || source === "page";
  return identifiesAlike && (saved?.isSharded ?? isSharded) === isSharded;
}

interface Occasion {
  header: BackfillHeader;
  scope: string;
  /** Whether an earlier backfill of this run has stopped at its limit. */
  followsLimit?: boolean;
  log: Log;
}

/** What this task goes on from. Gives nothing if it starts from the beginning. */
export function continuedProgress(
  saved: Progress,
  options: AnyOptions,
  { header, scope, followsLimit, log }: Occasion,
) {
  const { source } = blankProgress(options);
  const isDueAgain = saved.isProvisional && !followsLimit;
  const isOfThisCall = (saved.scope ?? scope) === scope && !isDueAgain;
  if (isFinished(saved) && (saved.source !== source || !(isOfThisCall || outlastsRun(options)))) return undefined;
  if (saved.source !== source) {
    throw new UserError(`This backfill was begun with \`${saved.source}\`, and cannot go on with \`${source}\`.`, {
      hint: "Start from the beginning with --restart.",
    });
  }
  if (!isDealtAlike(saved, options, header.taskCount)) {
    log.info("This backfill was begun with another `id` or `isSharded`, so it starts from the beginning.");
    return undefined;
  }
  if (saved.cycle === header.cycle) return saved;
  const settledBefore = (saved.settledBefore ?? 0) + saved.done + (saved.skipped ?? 0);
  return { ...saved, cycle: header.cycle, settledBefore, done: 0, skipped: undefined, total: undefined };
}
