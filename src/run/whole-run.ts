// One task's run as a whole: the job, the jobs that it invokes, and `finalize`. They share one journal.
import type { Log } from "../core/job.js";
import { getTaskContext, taskOverride } from "../core/task-context.js";
import { defaultsOf } from "../durable/journal/defaults.js";
import type { RunFacts } from "../durable/journal/facts.js";
import type { Journal } from "../durable/journal/journal.js";
import { defaultSettings, type RunSettings } from "./run-settings.js";

export interface RunSubject {
  job: string;
  env: string;
  /** The arguments as they were given, before defaults and transforms. */
  typed(): unknown;
  args: unknown;
  log: Log;
  settings: Partial<RunSettings> | undefined;
}

export function factsOf({ settings, args, ...subject }: RunSubject): RunFacts & RunSettings {
  const execution = (taskOverride.getStore() ? undefined : process.env.CLOUD_RUN_EXECUTION) || undefined;
  const id = execution ?? `local-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const defaults = defaultsOf(subject.typed(), args);
  return { ...defaultSettings(), ...settings, ...subject, defaults, id, execution, task: getTaskContext(), abort() {} };
}

export class WholeRun {
  private begun: Journal | undefined;
  /** The grace periods of the invoked jobs that are under way, in seconds. */
  private readonly gracePeriods: number[] = [];

  constructor(private readonly facts: RunFacts & RunSettings) {}

  /** Most runs need none, and are spared loading it. */
  journal(): Journal {
    const { Journal }: typeof import("../durable/journal/journal.js") = require("../durable/journal/journal.js");
    this.begun ??= new Journal(this.facts);
    return this.begun;
  }

  /** Gives the arguments with the defaults of the run that this one continues. */
  async firstArguments(args: unknown): Promise<unknown> {
    const { facts } = this;
    if (facts.defaults.length === 0 || !facts.mayHaveState()) return args;
    const journal = this.journal();
    return journal.withFirstDefaults(journal.root, args);
  }

  /** The longest grace period of the jobs that are under way, in seconds. */
  get gracePeriod(): number {
    return Math.max(this.facts.gracePeriod, ...this.gracePeriods);
  }

  async withGracePeriod<T>(seconds: number, work: () => Promise<T>): Promise<T> {
    if (seconds <= this.facts.gracePeriod) return work();
    this.facts.onLongerGrace?.(seconds);
    this.gracePeriods.push(seconds);
    try {
      return await work();
    } finally {
      this.gracePeriods.splice(this.gracePeriods.indexOf(seconds), 1);
    }
  }

  /** Does the run's work, and records how it ended. */
  async record<T>(work: () => Promise<T>): Promise<T> {
    const { task, mayHaveState } = this.facts;
    const journalToEnd = () => this.begun ?? (task.taskCount > 1 && mayHaveState() ? this.journal() : undefined);
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await journalToEnd()?.fail();
      throw error;
    }
    await journalToEnd()?.succeed();
    return result;
  }
}
