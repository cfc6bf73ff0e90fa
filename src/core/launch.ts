import type { Interfaces } from "@oclif/core";
import type { Job } from "./job.js";
import type { Environment, Project } from "./project.js";

export type Place = "local" | "cloud";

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
  /** Throws if the run cannot work. It comes before a protected environment is confirmed. */
  check?(run: PreparedRun): unknown;
  /** Gives the job's result. */
  start(run: PreparedRun): Promise<unknown>;
}
