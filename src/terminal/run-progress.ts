import type { ProgressReport, RunProgress } from "../core/run-progress.js";
import { log } from "./log.js";
import { ProgressDisplay } from "./progress-bar.js";

type Reports = Map<number, ProgressReport & { doneAtFirst: number }>;

/** Adds up the tasks' reports. Of several counts it shows the one that began last. */
export class TasksProgress implements RunProgress {
  private readonly counts = new Map<string, Reports>();
  private shown: { label: string; display: ProgressDisplay } | undefined;

  constructor(private readonly taskCount: number) {}

  update(task: number, report: ProgressReport): void {
    const { label } = report;
    const reports = this.counts.get(label) ?? new Map();
    if (!this.counts.has(label)) {
      this.counts.set(label, reports);
      this.finish();
      this.shown = { label, display: new ProgressDisplay(log) };
    }
    // A retry goes on from more than the run began with.
    reports.set(task, { ...report, doneAtFirst: reports.get(task)?.doneAtFirst ?? report.doneBefore });
    if (this.shown?.label === label) this.shown.display.update(() => this.sum(label));
  }

  private sum(label: string): ProgressReport {
    const reports = [...(this.counts.get(label)?.values() ?? [])];
    const add = (values: (number | undefined)[]) => values.reduce<number>((sum, value) => sum + Number(value), 0);
    // Tasks that have not started are taken to be as large as the others.
    const estimate = Math.round((add(reports.map(({ total }) => total)) * this.taskCount) / reports.length);
    return {
      label,
      done: add(reports.map(({ done }) => done)),
      doneBefore: add(reports.map(({ doneAtFirst }) => doneAtFirst)),
      total: reports.find(({ isTotalShared }) => isTotalShared)?.total ?? (estimate || undefined),
    };
  }

  finish(): void {
    this.shown?.display.finish(this.sum(this.shown.label));
    this.shown = undefined;
  }
}
