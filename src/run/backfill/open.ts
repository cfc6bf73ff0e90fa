// Finds a backfill's saved state and takes its lease.
import { UserError } from "../../core/errors.js";
import { newHolder } from "../../durable/holder.js";
import { spellValue } from "../../durable/spelling.js";
import { RecordStore } from "../../durable/store.js";
import { maskedCopy } from "../../terminal/json-output.js";
import type { RunContext } from "../run-context.js";
import { Lease } from "./lease.js";
import type { AnyOptions } from "./options.js";
import { folderFor, type Progress, workIdFor } from "./state.js";
import { unfinishedBackfills } from "./status.js";
import { joinWork } from "./work.js";

const MOST_OTHERS_NAMED = 3;

const keyOf = (options: AnyOptions, context: RunContext) => (options.key === undefined ? context.args : options.key);

export const idOf = (options: AnyOptions, context: RunContext) =>
  workIdFor(options.name, spellValue(keyOf(options, context)));

function shown(key: unknown): unknown {
  try {
    return maskedCopy(key);
  } catch {
    return null;
  }
}

/** A changed argument starts from the beginning, which the user may not have meant. */
async function mentionOthers(store: RecordStore, workId: string, name: string | undefined, { log }: RunContext) {
  const all = await unfinishedBackfills(store, () => {});
  const others = all.filter((other) => other.name === name && other.location !== store.backend.locate(workId));
  for (const { done, command } of others.slice(-MOST_OTHERS_NAMED)) {
    log.warn(
      `This job has an unfinished backfill under other arguments, with ${done} items done. It goes on with:\n  ${command}`,
    );
  }
}

/** What each run has been told once already. */
const told = new WeakMap<RunContext, Set<string>>();

function isNews(context: RunContext, subject: string): boolean {
  const subjects = told.get(context) ?? new Set();
  told.set(context, subjects);
  return !subjects.has(subject) && Boolean(subjects.add(subject));
}

export async function openBackfill(options: AnyOptions, context: RunContext, blank: Progress) {
  const { env, job, task, restart, log } = context;
  const { name } = options;
  const store = new RecordStore(await context.openState(folderFor(env, job)), 1);
  const workId = idOf(options, context);
  if (!store.canLock && isNews(context, "no lock")) {
    log.warn(
      `There is no lock: the storage backend of ${store.backend.locate("")} has no conditional writes. Do not start this job twice at once.`,
    );
  }
  if (task.taskIndex === 0 && isNews(context, `others of ${name}`)) await mentionOthers(store, workId, name, context);

  const claimant = { store, workId, me: newHolder(context), restart };
  const description = {
    env,
    job,
    name,
    key: shown(keyOf(options, context)),
    command: context.command(),
    taskCount: task.taskCount,
  };
  const work = await joinWork(claimant, description);
  const { lease, saved } = await Lease.take(claimant, work.record, blank);
  if (saved && saved.source !== blank.source) {
    await lease.save(saved, { isHeld: false });
    throw new UserError(
      `This backfill was begun with \`${saved.source}\`, and cannot go on with \`${blank.source}\`.`,
      {
        hint: "Start from the beginning with --restart.",
      },
    );
  }
  return { lease, saved, startedAt: work.record.startedAt, discard: () => lease.discard(work.version) };
}
