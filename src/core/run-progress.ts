/** How far one task has come with one count. */
export interface ProgressReport {
  label: string;
  done: number;
  /** How many were done before this run, and so say nothing of its speed. */
  doneBefore: number;
  /** Since the count began. A report may arrive long after it was made. */
  elapsedMs: number;
  total?: number | undefined;
  /** Whether `total` is that of all tasks together. */
  isTotalShared?: boolean | undefined;
}

/** One bar for all tasks of a run, or an occasional line where there is no terminal. */
export interface RunProgress {
  update(task: number, report: ProgressReport): void;
  /** Shows the final count. */
  finish(): void;
}
