// The project's own start of a run: `beforeLoad`, then the job's module, then `initialize`.
import { syncBuiltinESMExports } from "node:module";
import type { RunnerConfig } from "../core/config.js";
import type { Project } from "../core/project.js";
import { log } from "../terminal/log.js";
import { isUnderAlias } from "./alias.js";

type Step = () => unknown;
type Values = Record<string, string | undefined>;

function changedSince(before: Values): string[] {
  const names = Object.keys({ ...before, ...process.env });
  return names.filter((name) => before[name] !== process.env[name]);
}

function setVariables(names: string[], values: Values): void {
  for (const name of names) {
    if (values[name] === undefined) delete process.env[name];
    else process.env[name] = values[name];
  }
}

function replaceEnv(env: NodeJS.ProcessEnv): void {
  process.env = env;
  // For `import { env } from "node:process"`.
  syncBuiltinESMExports();
}

/** Adds to `names` each variable that is read during the work. */
async function noteReads<T>(names: Set<string | symbol>, work: () => Promise<T>): Promise<T> {
  const original = process.env;
  let isNoting = true;
  const note = (name: string | symbol) => {
    if (isNoting) names.add(name);
    return name;
  };
  const watcher = new Proxy(original, {
    get: (env, name) => Reflect.get(env, note(name)),
    has: (env, name) => Reflect.has(env, note(name)),
    // Node refuses a write that has the proxy as its receiver.
    set: (env, name, value) => Reflect.set(env, name, value),
  });
  replaceEnv(watcher);
  try {
    return await work();
  } finally {
    // A module may have kept the proxy, or put an object of its own in its place.
    isNoting = false;
    if (process.env === watcher) replaceEnv(original);
  }
}

export class Startup {
  private readonly early: Step[];
  private readonly late: Step | undefined;
  private readonly readByModules = new Set<string | symbol>();
  private changes: { names: string[]; before: Values; after: Values } | undefined;

  constructor({ beforeLoad, initialize }: Pick<RunnerConfig, "beforeLoad" | "initialize">, directory: string) {
    // gcp-job-runner calls initialize before it imports the job.
    const initializesEarly = initialize !== undefined && isUnderAlias(directory);
    const early = initializesEarly ? [beforeLoad, initialize] : [beforeLoad];
    this.early = early.filter((step) => step !== undefined);
    this.late = initializesEarly ? undefined : initialize;
  }

  /** Whether any of the project's code runs before the job's module. */
  get startsEarly(): boolean {
    return this.early.length > 0;
  }

  /** Runs once. Before a second load of the job, it only sets the same variables again. */
  async beforeLoad(): Promise<void> {
    if (!this.startsEarly) return;
    if (this.changes) return setVariables(this.changes.names, this.changes.after);
    const before = { ...process.env };
    for (const step of this.early) await step();
    this.changes = { names: changedSince(before), before, after: { ...process.env } };
  }

  /** Tasks call `beforeLoad` themselves, and must start from the same variables as this process did. */
  restoreVariables(): void {
    if (this.changes) setVariables(this.changes.names, this.changes.before);
  }

  /** Surrounds the import of the job. */
  load<T>(importJob: () => Promise<T>): Promise<T> {
    return this.late ? noteReads(this.readByModules, importJob) : importJob();
  }

  readonly initialize = async (): Promise<void> => {
    const { late } = this;
    if (!late) return;
    const before = { ...process.env };
    await late();
    const missed = changedSince(before).filter((name) => this.readByModules.has(name));
    if (missed.length === 0) return;
    const cause = `initialize changed ${missed.join(", ")}, which the job's modules had already read.`;
    log.warn(`${cause}\nThey may go on with the old value. Set it in beforeLoad, which runs before they are loaded.`);
  };
}

const startups = new WeakMap<Project, Startup>();

/** The next run then begins with `beforeLoad` again. */
export const forgetStartup = (project: Project) => void startups.delete(project);

export function startupOf(project: Project): Startup {
  const startup = startups.get(project) ?? new Startup(project.config, project.directory);
  startups.set(project, startup);
  return startup;
}
