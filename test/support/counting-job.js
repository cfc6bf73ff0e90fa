// A backfill over the numbers from 1 to `--count`, for tests that stop real processes.
import { readdirSync } from "node:fs";
import { createProject, jobSource, jsonOf, until } from "./project.js";

/**
 * It prints each number that it finishes. A task's first attempt throws at `--fail-at`. At `--hold-at` it prints
 * "holding" with its process id, and waits for its signal. Only `--count` identifies the work.
 */
export const COUNTING_JOB = jobSource(
  `schema: z.object({
    count: z.number().default(6), holdAt: z.number().optional(), failAt: z.number().optional(),
    limit: z.number().optional(), maxFailures: z.number().optional(), ms: z.number().default(0),
  }),
  handler: ({ count, holdAt, failAt, limit, maxFailures, ms }, { task }) => jw.backfill({
    items: Array.from({ length: count }, (_, index) => index + 1), key: count, limit, maxFailures,
    async run(item, { signal }) {
      if (item === holdAt && task.attempt === 0) {
        console.error("holding in " + process.pid);
        await sleep(100_000, undefined, { signal });
      }
      if (item === failAt && task.attempt === 0) throw new jw.UserError("no luck with " + item);
      if (ms) await sleep(ms);
      console.log(item);
    },
  })`,
  'import { setTimeout as sleep } from "node:timers/promises";',
);

export const countingProject = (files, options) => createProject({ "jobs/count.ts": COUNTING_JOB, ...files }, options);

export const startCounting = (project, ...args) => project.start(["local", "run", "stag", "count", ...args]);

/** The numbers that a run printed, in order of size. */
export const itemsOf = ({ stdout }) =>
  [...stdout.matchAll(/(\d+)$/gm)].map(([, item]) => Number(item)).sort((a, b) => a - b);

export const statusOf = async (project) => jsonOf(await project.job(["status", "stag", "--json"]));

/** Waits until the tasks' records, which `read` gives as text, count so many items as done. */
export const untilSaved = (read, count) => until(() => savedCount(read()) >= count);

export const savedCount = (texts) => texts.reduce((sum, text) => sum + JSON.parse(text).record.progress.done, 0);

const isTaskRecord = (path) => /\/task-\d+\.json$/.test(path);

/** It does not enter the folders of writes that are under way, which may vanish. */
export function recordsOnDisk(project, folder = ".jobwright") {
  const entries = project.has(folder) ? readdirSync(project.path(folder), { withFileTypes: true }) : [];
  return entries.flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.name.startsWith(".")) return [];
    if (entry.isDirectory()) return recordsOnDisk(project, path);
    return isTaskRecord(path) ? [project.read(path)] : [];
  });
}

export const recordsInBucket = (storage) => [...storage.objects.keys()].filter(isTaskRecord).map(storage.text);

export function stateFiles(project) {
  const paths = readdirSync(project.path(".jobwright"), { recursive: true });
  return paths.filter((path) => path.endsWith(".json")).map((path) => `.jobwright/${path}`);
}

export const stateText = (project) => stateFiles(project).map(project.read).join("");
