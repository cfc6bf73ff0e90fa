// Runs a job of a project in this process, between the plugins' hooks.
import { FlagTable, kebabCase, showValue, toJson } from "../../plugins/zod-bridge/index.js";
import type { Job } from "../core/job.js";
import type { Project } from "../core/project.js";
import type { Place } from "../core/run-command.js";
import { getTaskContext } from "../core/task-context.js";
import { shellLine } from "../core/terminal.js";
import { startupOf } from "../project/startup.js";
import { stateAt, stateRootFor } from "../project/state.js";
import { withReadFlags } from "../records/read-flags.js";
import { log } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { noteMarkedSecrets } from "../terminal/secret-fields.js";
import { execute, gracePeriodOf } from "./lifecycle.js";
import type { Payload } from "./payload.js";
import { withSurroundings } from "./run-context.js";
import { withRunHooks } from "./run-hooks.js";

interface ProjectRun extends Pick<Payload, "env" | "user" | "restart" | "read" | "runId"> {
  project: Project;
  job: Job;
  name: string;
  place: Place;
  args: unknown;
  /** The arguments as they were given, before defaults and transforms. */
  input(): unknown;
  isInvoked?: boolean;
  onLongerGrace?: ((seconds: number) => void) | undefined;
}

function commandFor({ job, name, env, place, input, read = [] }: ProjectRun): string {
  const table = new FlagTable(job);
  // Such a value came from the field's variable, and will again.
  const isFromSecret = (key: string, value: unknown) =>
    table.fields.some((field) => field.key === key && field.settings.env) && mask(toJson(value)) !== toJson(value);
  const entries = Object.entries(input() as object).filter(
    ([key, value]) => value !== undefined && !isFromSecret(key, value),
  );
  const isFlag = ([key, value]: [string, unknown]) =>
    table.find(kebabCase(key)) !== undefined && (value instanceof Date || (value !== "" && typeof value !== "object"));
  const flags = entries.filter(isFlag).map(([key, value]) => `--${kebabCase(key)}=${showValue(value)}`);
  const others = entries.filter((entry) => !isFlag(entry));
  const { taskCount } = getTaskContext();
  const runners = [
    ...(others.length > 0 ? ["--args", toJson(Object.fromEntries(others))] : []),
    ...(taskCount > 1 ? ["--tasks", String(taskCount)] : []),
  ];
  // After its name, a job's own flag would win over the runner's.
  const words = table.find("args") || table.find("tasks") ? [...runners, name, ...flags] : [name, ...flags, ...runners];
  const readFlags = read.flatMap((word) => ["--read", word]);
  return shellLine(["job", place, "run", env, ...readFlags, ...words]);
}

export function stateOfRun(project: Project, env: string, place: Place) {
  // A plugin's command may have no environment.
  return stateAt(() => stateRootFor(project, env ? project.environment(env) : { name: "" }, place));
}

export function runInProject(run: ProjectRun): Promise<unknown> {
  const { project, job, name, env, place, user, args, restart = false, isInvoked } = run;
  noteMarkedSecrets(job.schema, args);
  const id = run.runId ?? process.env.CLOUD_RUN_EXECUTION ?? "";
  const settings = {
    place,
    user,
    restart,
    gracePeriod: gracePeriodOf(job, project.config, place),
    command: () => commandFor(run),
    jobsDirectory: project.jobsDirectory,
    onLongerGrace: run.onLongerGrace,
    ...stateOfRun(project, env, place),
  };
  const { initialize } = startupOf(project);
  const { finalize } = project.config;
  const execution = { job, name, args, typed: run.input, env, initialize, finalize, settings, isInvoked };
  const start = () => withReadFlags({ words: run.read, log }, () => execute(execution));
  return withSurroundings({ env, settings }, () => withRunHooks({ id, job: name, env, place, user, args }, start));
}
