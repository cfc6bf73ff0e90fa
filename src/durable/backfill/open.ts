// Finds a backfill's saved state and takes its lease.
import { counted } from "../../core/plural.js";
import { maskedCopy } from "../../terminal/json-output.js";
import { commandToStore, withoutSecrets, withoutSecretsOf } from "../../terminal/secret-fields.js";
import { HeldRecord } from "../held-record.js";
import { newHolder } from "../holder.js";
import type { JobCall } from "../journal/call.js";
import type { OpenJournal } from "../journal/open-journal.js";
import {
  type BackfillHeader,
  type BackfillWork,
  hasWorkLeft,
  isFinished,
  type Progress,
  type WorkLink,
} from "../state/backfill.js";
import { journalAt } from "../state/journal.js";
import { folderOfEnvironment, folderOfJob } from "../state/paths.js";
import { unfinishedBackfills } from "../state/status.js";
import { newRound } from "../work.js";
import { blankProgress, outlastsRun, titleOf } from "./identity.js";
import type { AnyOptions } from "./options.js";
import { continuedHeader, continuedProgress, isSkipped } from "./plan.js";

const MOST_OTHERS_NAMED = 3;

export interface Opening {
  options: AnyOptions;
  call: JobCall;
  journal: OpenJournal;
  work: BackfillWork;
  key: unknown;
  scope: string;
}

function shown({ key, call }: Opening): unknown {
  const hide = (_name: string, value: unknown) =>
    typeof value === "string" ? withoutSecretsOf(call.args, value) : value;
  try {
    return JSON.parse(JSON.stringify(maskedCopy(withoutSecrets(key)), hide));
  } catch {
    return null;
  }
}

/** A changed argument starts from the beginning, which the user may not have meant. */
async function mentionOthers({ options, call, work, journal }: Opening): Promise<void> {
  const { facts } = call.journal;
  const ofJob = await facts.openState(`${folderOfEnvironment(facts.env)}/${folderOfJob(call.job)}`);
  const paths = (await ofJob.list()).map((path) => `${folderOfJob(call.job)}/${path}`);
  const otherPaths = paths.filter((path) => !path.startsWith(`${work.id}/`));
  const all = await unfinishedBackfills(work.store, otherPaths, () => {});
  const isOfThisRun = ({ journal: link }: BackfillHeader) => link?.round === journal.header.round;
  const others = all.filter(({ header }) => header.name === options.name && !isOfThisRun(header));
  for (const { status } of others.slice(-MOST_OTHERS_NAMED)) {
    const cause = `This job has an unfinished backfill under other arguments, with ${counted(status.done, "item")} done.`;
    call.log.warn(`${cause} It goes on with:\n  ${status.command}`);
  }
}

/** Once this run has succeeded, the other command's steps and defaults are out of date. */
async function supersede({ part, header, work }: OpenJournal, other: WorkLink): Promise<void> {
  const isKnown = ({ round }: WorkLink) =>
    round === header.round || part.superseded.some((link) => link.round === round);
  if (isKnown(other)) return;
  const { record } = await journalAt(work.store, other.id).readTask(0, true);
  const links = [other, ...(record?.progress.superseded ?? [])];
  part.superseded.push(...links.filter((link) => !isKnown(link)));
}

/** A step may prepare the backfill, as by emptying a table. Another command has steps of its own, which run afresh. */
function isUndoneBySteps({ journal: link }: BackfillHeader, { options, call, journal }: Opening): boolean {
  const wasOfOtherRun = link !== undefined && link.round !== journal.header.round;
  const isAfterSteps = call.journal.stepsDone.size > 0;
  return !outlastsRun(options) && isAfterSteps && (wasOfOtherRun || call.journal.hasUnsavedStep);
}

export async function joinBackfill(opening: Opening): Promise<BackfillHeader> {
  const { options, call, journal, work } = opening;
  const { facts } = call.journal;
  const { env, task, restart } = facts;
  if (task.taskIndex === 0 && call.journal.isNews(`others of ${call.job} ${options.name}`))
    await mentionOthers(opening);

  const me = newHolder(facts);
  const current = {
    key: shown(opening),
    command: commandToStore(facts.command()),
    journal: journal.link,
    runOf: facts.job,
  };
  const header = await work.join({ me, restart }, async (old, tasks) => {
    const mayContinue = old && !restart && !isUndoneBySteps(old, opening);
    const continued = mayContinue ? await continuedHeader(old, tasks, options, journal) : undefined;
    if (old && !restart && !mayContinue && hasWorkLeft(old, tasks)) {
      call.log.warn(`The steps before ${titleOf(options)} have run again, so it starts from the beginning too.`);
    }
    if (old?.journal) await supersede(journal, old.journal);
    if (continued) return { ...continued, ...current, isPassedBy: isSkipped(options, continued) || undefined };
    return { env, job: call.job, name: options.name, taskCount: task.taskCount, ...current, ...newRound(me) };
  });
  journal.part.backfills[work.id] = { id: work.id, round: header.round, isRetained: outlastsRun(options) };
  return header;
}

function announce(saved: Progress, { startedAt }: BackfillHeader, { options, call }: Opening): void {
  const subject = `the backfill begun at ${startedAt}`;
  const restart = "Pass --restart to start from the beginning.";
  const failed = saved.failures.length;
  const { log } = call;
  if (!saved.hasReachedEnd) log.info(`Continuing ${subject}, after ${counted(saved.done, "item")}. ${restart}`);
  else if (failed > 0) log.info(`Continuing ${subject}, with the ${failed} that failed. ${restart}`);
  else if (options.whenDone === "continue") log.info(`Continuing ${subject}, with the items that are new. ${restart}`);
  else {
    const who = call.journal.facts.task.taskCount > 1 ? "This task" : "An earlier run";
    log.info(
      `${who} has finished ${counted(saved.done, "item")} of ${subject} already, so only new items run. ${restart}`,
    );
    call.journal.warnIfOutdated(titleOf(options));
  }
}

export function takeBackfill(opening: Opening, header: BackfillHeader): Promise<HeldRecord<Progress>> {
  const { options, call, work, scope } = opening;
  const { facts, limited } = call.journal;
  const claim = { me: newHolder(facts), restart: facts.restart };
  const followsLimit = [...limited].some((id) => id !== work.id);
  return HeldRecord.take(work, claim, header.round, (saved) => {
    const continued = saved && continuedProgress(saved, options, { header, scope, followsLimit, log: call.log });
    if (continued) announce(continued, header, opening);
    const blank = blankProgress(options);
    const isProvisional = (followsLimit && (!isFinished(continued) || continued?.isProvisional)) || undefined;
    return { ...blank, cycle: header.cycle, ...continued, options: blank.options, scope, isProvisional };
  });
}
