// What the last task of a run does once all have succeeded: it audits their accounts, and forgets the finished work.
import pLimit from "p-limit";
import { UserError } from "../../core/errors.js";
import type { Log } from "../../core/job.js";
import { type Audit, audit } from "../accounts/audit.js";
import { type BackfillHeader, backfillAt, isFinished, type WorkLink } from "../state/backfill.js";
import {
  type BackfillLink,
  hasSucceeded,
  type JournalHeader,
  type JournalPart,
  type JournalWork,
  journalAt,
} from "../state/journal.js";
import { recordsOfRound, type TaskProgress, type TaskRecord, type Work, type WorkHeader } from "../work.js";

const MOST_FINDINGS_SHOWN = 3;

/** Each task writes its part before it reads the others', so at least one of them sees all. */
export async function partsIfAllSucceeded(work: JournalWork, header: JournalHeader, own: JournalPart) {
  if (header.taskCount === 1) return [own];
  const parts: JournalPart[] = [];
  // The last task is the likeliest to be still at work.
  for (let task = header.taskCount - 1; task >= 0; task--) {
    const { record } = await work.readTask(task);
    const isOfThisRun = record?.round === header.round && record.progress.execution === own.execution;
    if (!isOfThisRun || !hasSucceeded(record.progress)) return undefined;
    parts.unshift(record.progress);
  }
  return parts;
}

async function voidFaulty({ store }: JournalWork, parts: JournalPart[], { faults }: Audit): Promise<void> {
  const faulty = new Set(faults.flatMap(({ ids }) => ids));
  const links = backfillsOf(parts).filter(({ id }) => faulty.has(id));
  await pLimit(8).map(links, ({ id, round }) => backfillAt(store, id).amend(round, { isVoid: true }));
}

const auditOf = (parts: JournalPart[]) => audit(parts.map(({ accounts }) => Object.values(accounts)));

/** The last task of the run before may have died before its audit, and `whenDone` would keep faulty work for good. */
export async function auditEarlierRun(work: JournalWork, records: (TaskRecord<JournalPart> | undefined)[]) {
  const parts = records.flatMap((record) => record?.progress ?? []);
  const isDue = records.length > 1 && records.every((record) => hasSucceeded(record?.progress));
  if (isDue) await voidFaulty(work, parts, auditOf(parts));
}

/** Throws if the accounts disagree. The saved progress is then void, since items behind a cursor may not have run. */
export async function auditParts(work: JournalWork, header: JournalHeader, parts: JournalPart[], log: Log) {
  const { faults, warnings } = auditOf(parts);
  for (const warning of [...new Set(warnings)].slice(0, MOST_FINDINGS_SHOWN)) log.warn(warning);
  if (faults.length === 0) return;

  await voidFaulty(work, parts, { faults, warnings });
  await work.amend(header.round, { isVoid: true });
  const messages = [...new Set(faults.map(({ message }) => message))];
  throw new UserError(messages.slice(0, MOST_FINDINGS_SHOWN).join("\n"), {
    hint: "The next run starts from the beginning.",
  });
}

function backfillsOf(parts: JournalPart[]): BackfillLink[] {
  const byId = new Map(parts.flatMap(({ backfills }) => Object.entries(backfills)));
  return [...byId.values()];
}

/** The work is left alone if another run is at work on it. */
export async function removeIdle(work: Work<WorkHeader, TaskProgress>, isMeant: (header: WorkHeader) => boolean) {
  const header = await work.readHeader(true);
  if (!header.record || !isMeant(header.record)) return;
  const tasks = await work.readTasks(header.record, true);
  if (work.rivalOf(header, tasks)) return;
  const isGone = await work.remove(header, tasks);
  if (!isGone && !work.store.canLock) await work.amend(header.record.round, { isVoid: true });
}

function mentionUnreached({ name, key, env }: BackfillHeader, log: Log): void {
  const which = `with the ${name === undefined ? "" : `name "${name}" and the `}key ${JSON.stringify(key)}`;
  log.warn(`This run did not come to the unfinished backfill ${which}. Its progress is kept: job status ${env}`);
}

/** The journal has closed by now, so what this leaves behind is never taken for unfinished work. */
export async function forgetRun(work: JournalWork, header: JournalHeader, parts: JournalPart[], log: Log) {
  const { store } = work;
  const isOfRound = (link: WorkLink) => (each: WorkHeader) => each.round === link.round;
  for (const link of parts.flatMap(({ superseded }) => superseded)) {
    await removeIdle(journalAt(store, link.id), isOfRound(link));
  }

  // A late sibling or a retry must still find that its part is finished.
  const isAlone = header.taskCount === 1 && parts[0]?.execution === undefined;
  await pLimit(8).map(backfillsOf(parts), async (link) => {
    const backfill = backfillAt(store, link.id);
    const { record } = await backfill.readHeader(true);
    if (record?.journal?.round !== header.round) return;
    const tasks = recordsOfRound(record, await backfill.readTasks(record, true));
    if (tasks.some((task) => task && !isFinished(task.progress))) return mentionUnreached(record, log);
    // A task whose finished step holds the backfill has no part in a round that began later.
    const hasEveryTask = parts.every(({ backfills }) => backfills[link.id]?.round === record.round);
    if (isAlone && !link.isRetained) await removeIdle(backfill, isOfRound(link));
    else if (!hasEveryTask) await backfill.amend(record.round, { isClosed: true });
  });
  if (isAlone) await removeIdle(work, ({ round }) => round === header.round);
}
