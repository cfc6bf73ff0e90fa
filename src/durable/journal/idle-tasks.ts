// A task cannot tell a sibling that has yet to start from one that ended without saving. Whoever started them all can.
import { journalAt } from "../state/journal.js";
import { recordsOfRound } from "../work.js";
import type { RunFacts } from "./facts.js";
import { Journal } from "./journal.js";

async function tasksWithoutEnd(facts: RunFacts): Promise<number[]> {
  const journal = new Journal(facts);
  const work = journalAt(await journal.openStore(), journal.idFor(facts.typed()));
  const { record: header } = await work.readHeader(true);
  if (header?.opener.run !== facts.id) return [];
  const parts = recordsOfRound(header, await work.readTasks(header, true));
  return parts.flatMap((part, task) => (part?.holder.run !== facts.id || part.progress.end === "exited" ? task : []));
}

/** Records the end of each task that did not. Throws if the run's accounts then do not agree. */
export async function endIdleTasks(facts: RunFacts, haveSucceeded: boolean[]): Promise<void> {
  for (const taskIndex of await tasksWithoutEnd(facts).catch(() => [])) {
    const journal = new Journal({ ...facts, task: { ...facts.task, taskIndex } });
    await (haveSucceeded[taskIndex] ? journal.succeed() : journal.fail());
  }
}
