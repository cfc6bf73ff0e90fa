// The saved work of one job in one store: its own, and that of the jobs that it invoked.
import pLimit from "p-limit";
import type { Holder } from "../holder.js";
import { BACKFILL, type BackfillHeader, backfillAt, type Progress } from "../state/backfill.js";
import { JOURNAL, journalAt } from "../state/journal.js";
import { folderOfJob } from "../state/paths.js";
import { idsAmong } from "../state/status.js";
import type { RecordStore, Stored } from "../store.js";
import type { TaskProgress, TaskRecord, Work, WorkHeader } from "../work.js";

export interface SavedWork<Header extends WorkHeader = WorkHeader, Saved extends TaskProgress = TaskProgress> {
  work: Work<Header, Saved>;
  /** Without a record if it is damaged. */
  header: Stored<Header>;
  tasks: Stored<TaskRecord<Saved>>[];
  /** Whoever is at work on it. */
  holder: Holder | undefined;
}

export interface JobState {
  store: RecordStore;
  job: string;
  paths: string[];
  backfills: SavedWork<BackfillHeader, Progress>[];
  journals: SavedWork[];
}

async function withTasks<Header extends WorkHeader, Saved extends TaskProgress>(
  work: Work<Header, Saved>,
  header: Stored<Header>,
): Promise<SavedWork<Header, Saved>> {
  const tasks = await work.readTasks(header.record, true);
  return { work, header, tasks, holder: work.rivalOf(header, tasks) };
}

export async function readJobState(store: RecordStore, job: string): Promise<JobState> {
  const paths = await store.backend.list();
  const isInFolder = (id: string) => id.startsWith(`${folderOfJob(job)}/`);
  const backfills = await pLimit(8).map(idsAmong(paths, BACKFILL), async (id) => {
    const work = backfillAt(store, id);
    const header = await work.readHeader(true);
    const isOfJob = isInFolder(id) || header.record?.runOf === job;
    return isOfJob ? [await withTasks(work, header)] : [];
  });
  const journalIds = idsAmong(paths, JOURNAL).filter(isInFolder);
  const journals = await pLimit(8).map(journalIds, async (id) => {
    const work = journalAt(store, id);
    return withTasks(work, await work.readHeader(true));
  });
  return { store, job, paths, backfills: backfills.flat(), journals };
}

/** Only the backfills of that name, and no journal. */
export function partNamed(state: JobState, name: string): JobState {
  return { ...state, backfills: state.backfills.filter(({ header }) => header.record?.name === name), journals: [] };
}
