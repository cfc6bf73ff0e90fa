import { host } from "./host.js";

const MOST_NAMED = 10;

/** Warns of each file that several tasks wrote. `written` has each task's index with the locations that it wrote. */
export function warnOfSharedFiles(written: Iterable<[task: number, locations: Iterable<string>]>): void {
  const writers = new Map<string, Set<number>>();
  for (const [task, locations] of written) {
    for (const location of locations) writers.set(location, (writers.get(location) ?? new Set<number>()).add(task));
  }
  const shared = [...writers].filter(([, tasks]) => tasks.size > 1);
  if (shared.length === 0) return;
  const lines = shared.slice(0, MOST_NAMED).map(([location, tasks]) => `  ${location} (${tasks.size} tasks)`);
  if (shared.length > MOST_NAMED) lines.push(`  and ${shared.length - MOST_NAMED} more`);
  const cause = "Several tasks wrote the same file, and only the last write is kept:";
  host().log.warn([cause, ...lines, "Put context.task.taskIndex in the file's name."].join("\n"));
}
