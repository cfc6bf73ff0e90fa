// A dry run reads the saved progress, so that it counts only what is left. It takes no lease and saves nothing.

import { isPlainObject } from "../../../plugins/zod-bridge/index.js";
import { messageOf } from "../../core/errors.js";
import { counted } from "../../core/plural.js";
import type { JobCall } from "../journal/call.js";
import { type BackfillWork, backfillAt, type Progress } from "../state/backfill.js";
import { awaitsContinuing, journalAt } from "../state/journal.js";
import { recordsOfRound } from "../work.js";
import { blankProgress, idOf, keyOf } from "./identity.js";
import type { AnyOptions, BackfillResult } from "./options.js";
import { continuedProgress, isWorkLeft } from "./plan.js";
import { TaskRun } from "./task-run.js";

/** The call as it is, and as it would be without the switch that asks for a dry run, whichever that is. */
function realCallsOf(call: JobCall): JobCall[] {
  const { args } = call;
  const typed = call.typed();
  if (!isPlainObject(args) || !isPlainObject(typed)) return [call];
  const switches = Object.keys(args).filter((key) => typeof args[key] === "boolean" || /^(apply|commit)$/.test(key));
  const likeliestFirst = switches.toSorted((a, b) => Number(/dry/i.test(b)) - Number(/dry/i.test(a)));
  const candidates = /dry/i.test(likeliestFirst[0] ?? "") ? likeliestFirst.slice(0, 1) : likeliestFirst;
  const changed = (key: string, value: unknown, typedValue: unknown) => ({
    ...call,
    args: { ...args, [key]: value },
    typed: () => ({ ...typed, [key]: typedValue }),
  });
  const opposites = (key: string) => [
    changed(key, !args[key], undefined),
    changed(key, !args[key], !args[key]),
    changed(key, undefined, undefined),
  ];
  return [call, ...candidates.flatMap(opposites)];
}

interface Left {
  work: BackfillWork;
  /** Missing if `whenDone` would skip the backfill. */
  saved: Progress | undefined;
  command: string;
}

async function leftFor(options: AnyOptions, call: JobCall): Promise<Left | undefined> {
  const { journal } = call;
  const { task } = journal.facts;
  const store = await journal.openStore();
  const first = await journalAt(store, journal.idFor(call.typed())).readHeader(true);
  const work = backfillAt(store, idOf(options, call, keyOf(options, call, first.record?.defaults ?? [])));
  const { record: header } = await work.readHeader();
  if (!header || header.isVoid) return undefined;
  const tasks = recordsOfRound(header, await work.readTasks(header));
  const { command } = header;
  const isLeft = isWorkLeft(header, tasks, options);
  if (!isLeft && options.whenDone === "skip") return { work, saved: undefined, command };
  const isKept =
    isLeft || options.whenDone === "continue" || (header.journal && (await awaitsContinuing(store, header.journal)));
  if (!isKept) return undefined;
  if (header.taskCount !== task.taskCount) {
    call.log.warn(`This dry run counts every item. To count what is left, pass --tasks ${header.taskCount}.`);
    return undefined;
  }
  const own = tasks[task.taskIndex]?.progress;
  const saved = own && continuedProgress(own, options, { header, scope: own.scope ?? "", log: call.log });
  return saved && { work, saved, command };
}

async function findLeft(options: AnyOptions, call: JobCall): Promise<Left | undefined> {
  const { facts } = call.journal;
  if (facts.restart || !facts.mayHaveState()) return undefined;
  try {
    for (const real of options.key === undefined ? realCallsOf(call) : [call]) {
      const left = await leftFor(options, real);
      if (left) return left;
    }
  } catch (error) {
    call.log.warn(`This dry run counts every item, as the saved progress cannot be used: ${messageOf(error)}`);
  }
  return undefined;
}

export async function runDry(options: AnyOptions, call: JobCall, failureId: string): Promise<BackfillResult> {
  const left = await findLeft(options, call);
  if (left && !left.saved) {
    call.log.info("Dry run: 0 items would be run, as this backfill runs only once and is done.");
    return { done: 0, failed: 0, isComplete: true };
  }
  const saved = left?.saved ?? blankProgress(options);
  if (left) call.log.info(`Dry run of what is left, after ${counted(saved.done, "item")}, of: ${left.command}`);
  const run = options.preview ?? (() => {});
  const taskRun = new TaskRun({ ...options, run, rate: undefined }, call, saved, { work: left?.work });
  await taskRun.run();
  const { failures, hasReachedEnd } = taskRun.progress();
  const earlierFailures = new Set(saved.failures);
  const failed = failures.filter((failure) => !earlierFailures.has(failure)).length;
  call.log.info(`Dry run: ${counted(taskRun.doneNow, "item")} would be run. Nothing was saved.`);
  if (failed > 0) call.failures.set(failureId, taskRun.failuresError());
  return { done: taskRun.doneNow, failed, isComplete: hasReachedEnd && failures.length === 0 };
}
