// What a job says about itself: --help, --llms and a command's --version.
import { help as defaultHelp } from "../../plugins/zod-bridge/hooks.js";
import { fieldsOf, helpWithLimits } from "../../plugins/zod-bridge/index.js";
import type { Job } from "../core/job.js";
import type { RunnerOptions } from "../core/run-command.js";
import { hasHook, runHook } from "../plugin-host/loaded-plugins.js";
import { printJson, stopExpectingJson } from "../terminal/json-output.js";
import { print } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { commandHelp } from "./command-help.js";

/** A job, with how it is called. */
export interface NamedJob {
  job: Job;
  name: string;
  /** What comes before the name, such as `job local run stag`. */
  prefix: string;
  /** The command that lists the runner's own flags. */
  runnerHelp?: string;
}

function plainHelp({ job, name, prefix, runnerHelp }: NamedJob, isAfterError: boolean): string {
  if (!job.command) {
    const text = helpWithLimits(job.schema, { ...job, name, commandPrefix: prefix });
    return runnerHelp ? `${text}\n\nFor --args, --json and the runner's other flags: ${runnerHelp}` : text;
  }
  const step = { name: `${prefix} ${name}`, config: { ...job.command, aliases: [] }, job };
  return commandHelp([step], { error: isAfterError }).trimEnd();
}

export async function helpFor(named: NamedJob, { isAfterError }: { isAfterError: boolean }): Promise<string> {
  const { job, name } = named;
  const question = {
    job: name,
    description: job.description,
    fields: fieldsOf(job.schema),
    text: mask(plainHelp(named, isAfterError)),
    isFramed: !isAfterError && !job.command,
  };
  // A script of the user's own runs without plugins.
  const [answer] = (await hasHook("jobwright:help")) ? await runHook("jobwright:help", question) : [];
  return answer ?? defaultHelp(question);
}

/** Gives whether one of the three was asked for. */
export async function describeJob(named: NamedJob, { help, llms, version }: RunnerOptions): Promise<boolean> {
  if (!help && !llms && !version) return false;
  stopExpectingJson();
  if (help) {
    // Not through `print`, as a renderer's or a command's own styles may colour it.
    process.stdout.write(`${mask(await helpFor(named, { isAfterError: false }))}\n`);
  } else if (llms) {
    const { toolList } = await import("./tools.js");
    printJson(toolList([named], `${named.prefix} --json '<input>' <name>`));
  } else {
    print(String(named.job.command?.version));
  }
  return true;
}
