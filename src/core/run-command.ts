import type { Interfaces } from "@oclif/core";
import type { Job } from "./job.js";
import type { Environment, Project } from "./project.js";

/** Where a job runs: the first word of its run command. Every place but `"local"` is on other machines. */
export type Place = "local" | "cloud" | (string & {});

/** The runner's flags that were given: true or false for a switch, otherwise the text. */
export type RunnerOptions = Record<string, string | boolean | undefined>;

/** What the command line asked for. */
export interface TaskPlan {
  tasks?: number;
  parallelism?: number;
  retries?: number;
}

/** A job with valid arguments, ready to start. */
export interface PreparedRun {
  name: string;
  job: Job;
  project: Project;
  environment: Environment;
  options: RunnerOptions;
  plan: TaskPlan;
  /** What the handler gets, if it runs in this process. */
  args: unknown;
  /** What a task in another process needs. */
  payload(): string;
}

/** A run command: `job <place> run <env> <job> [flags]`. */
export interface Launch {
  place: Place;
  argv: string[];
  flags: Interfaces.FlagInput;
  /** Shows the command's own help, when no job is named. */
  showHelp(): Promise<void>;
  /**
   * Throws if the run cannot work. Otherwise gives what starts it, which is called once a protected environment has
   * been confirmed, and gives the job's result.
   */
  prepare(run: PreparedRun): Promise<() => Promise<unknown>>;
}
