// A call of `backfill`, from its options to its result and its entry in the run's journal.
import { shortfallOf } from "../accounts/shortfall.js";
import type { JobCall } from "../journal/call.js";
import type { Scope } from "../journal/scope.js";
import { backfillAt, type Progress } from "../state/backfill.js";
import { WorkHeld } from "../work.js";
import { checkOptions } from "./check-options.js";
import { runDry } from "./dry-run.js";
import { idOf, keyOf, labelOf, titleOf } from "./identity.js";
import { joinBackfill, type Opening, takeBackfill } from "./open.js";
import type { AnyOptions, BackfillResult } from "./options.js";
import { isSkipped } from "./plan.js";
import { type EarlierCall, isSameBackfill, twinError, watchedResult } from "./second-call.js";
import { Standing } from "./standing.js";
import { TaskRun } from "./task-run.js";

/** The backfills that each handler has called, by their ids. */
const callsOfJobs = new WeakMap<Scope, Map<string, EarlierCall>>();

function resultOf({ done, failures, skipped, hasReachedEnd }: Progress): BackfillResult {
  const failed = failures.filter(({ isOpen }) => !isOpen).length;
  const result = { done, failed, isComplete: hasReachedEnd && failed === 0 };
  return skipped ? { ...result, skipped } : result;
}

/** A single task's account is checked at once. Those of several are compared when the last has ended. */
function giveAccount({ options, call, journal, work }: Opening, taskRun: TaskRun, isSuspect: boolean): void {
  const { done, skipped = 0, settledBefore = 0, total, isTotalShared } = taskRun.progress();
  const title = titleOf(options);
  const settled = done + skipped + settledBefore;
  const givenTotal = options.total === undefined ? undefined : total;
  if (skipped > 0)
    call.log.warn(`In ${title}, ${skipped} failed ${skipped === 1 ? "item was" : "items were"} skipped.`);
  if (journal.header.taskCount === 1) {
    const warning = shortfallOf(title, settled, givenTotal);
    if (warning) call.log.warn(warning);
    return;
  }
  const { dealing = "known", sample, view } = taskRun.reading() ?? {};
  const label = labelOf(options, call.journal.facts.task);
  const size = { settled, total: givenTotal, isTotalShared };
  journal.part.accounts[work.id] = { id: work.id, title, label, dealing, sample, view, isSuspect, ...size };
}

async function runSaved(opening: Opening, standing: Standing): Promise<BackfillResult> {
  const { options, call, journal, work } = opening;
  const { limited } = call.journal;
  const header = await joinBackfill(opening).catch(async (error) => {
    // A --restart that was refused must not take effect in a later run.
    const isRefusedRestart = error instanceof WorkHeld && call.journal.facts.restart;
    if (isRefusedRestart) await journal.work.amend(journal.header.round, { isRestart: false });
    throw error;
  });
  if (isSkipped(options, header)) {
    const cause = `Skipped ${titleOf(options)}: it runs only once, and was begun at ${header.startedAt} and finished.`;
    call.log.info(`${cause} Pass --restart to run it again.`);
    standing.noteNoFailure();
    return { done: 0, failed: 0, isComplete: true };
  }

  const isSuspect = options.isSharded === undefined && (standing.isNested || call.shardUse.steps > 0);
  const held = await takeBackfill(opening, header);
  const taskRun = new TaskRun(options, call, held.first, { work, held });
  limited.delete(work.id);
  await taskRun.run(journal.stopping.signal);

  const result = resultOf(taskRun.progress());
  if (taskRun.doneNow > 0 && !standing.isNested) call.journal.firstWork ??= titleOf(options);
  if (taskRun.isAtLimit || taskRun.hasWaitingItems) limited.add(work.id);
  if (result.failed > 0) {
    standing.noteFailure(taskRun.failuresError());
    return result;
  }
  standing.noteNoFailure();
  if (result.isComplete) giveAccount(opening, taskRun, isSuspect);
  return result;
}

/** The saved progress may be that of either backfill, so a later run must use it for neither. */
async function refuseTwin({ work, call }: Opening): Promise<never> {
  const { record } = await work.readHeader(true);
  if (record) await work.amend(record.round, { isVoid: true });
  call.failures.set(`twin of ${work.id}`, twinError());
  throw twinError();
}

async function runOnce(opening: Opening, calls: Map<string, EarlierCall>, standing: Standing): Promise<BackfillResult> {
  const { options, call, work } = opening;
  const earlier = calls.get(work.id);
  if (earlier && !(await isSameBackfill(earlier, options, standing.isNested))) return refuseTwin(opening);
  if (calls.get(work.id) !== earlier) return refuseTwin(opening);
  if (earlier && options.key === undefined && call.journal.isNews(`again ${work.id}`)) {
    const guess = `This is taken for ${titleOf(options)} that has just stopped, and goes on from its cursor.`;
    call.log.warn(`${guess} If it is another one, its first items are missed: give each backfill a \`key\`.`);
  }

  const thisCall: EarlierCall = { options, state: "running", isSeenIncomplete: false };
  calls.set(work.id, thisCall);
  try {
    const result = await runSaved(opening, standing);
    thisCall.state = result.isComplete ? "complete" : "incomplete";
    if (result.isComplete) thisCall.options = undefined;
    return result.isComplete ? result : watchedResult(result, thisCall);
  } catch (error) {
    Object.assign(thisCall, { state: "incomplete", isSeenIncomplete: true });
    throw error;
  }
}

async function openAndRun(options: AnyOptions, call: JobCall, standing: Standing): Promise<BackfillResult> {
  const { scope, outerCalls } = standing;
  const calls = callsOfJobs.get(call.scope) ?? new Map<string, EarlierCall>();
  callsOfJobs.set(call.scope, calls);
  try {
    const journal = await call.journal.open(scope);
    const key = keyOf(options, call, journal.header.defaults);
    const work = backfillAt(journal.work.store, idOf(options, call, key));
    const opening = { options, call, journal, work, key, scope: scope.pathWhile(outerCalls.map(({ id }) => id)) };
    const result = await runOnce(opening, calls, standing);
    if (calls.get(work.id)?.state === "complete") standing.noteComplete();
    else standing.noteIncomplete();
    return result;
  } catch (error) {
    standing.noteError(error);
    throw error;
  }
}

export function runBackfill(options: AnyOptions, call: JobCall): Promise<BackfillResult> {
  checkOptions(options);
  if (options.dryRun) {
    call.journal.noteDryRun();
    return call.track(runDry(options, call, `dry run of ${idOf(options, call, options.key)}`));
  }
  call.journal.hasRealBackfill = true;
  const standing = new Standing(options, call);
  const running = openAndRun(options, call, standing);
  for (const { backfillCalls } of standing.steps) backfillCalls.push(running);
  return call.track(running);
}
