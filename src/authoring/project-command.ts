// What `defineCommand` makes. Its declaration is part of the contract, in core.

import type { Interfaces } from "@oclif/core";
import { checkKeys } from "../core/check-keys.js";
import { Interrupted, UserError } from "../core/errors.js";
import type { Job } from "../core/job.js";
import type { AnyCommandOptions, PluginCommand } from "../core/plugin-command.js";
import { runnerArgs, runnerFlags } from "../core/runner-flags.js";
import { watched } from "../core/stray-errors.js";
import { confirmEnvironment } from "../input/confirm.js";
import { readWords, tableFor } from "../input/words.js";
import { applyVariables, environmentsHint } from "../project/environment.js";
import { openProject } from "../project/project.js";
import { withStopListener } from "../run/process.js";
import { type FindStep, oclifCommandFor } from "./builder.js";
import { commandRuns } from "./invoke-from-command.js";

const YES = { yes: runnerFlags.yes };

/** A command line, split at the environment's name. */
interface Call {
  name: string;
  env: string | undefined;
  /** Before the environment's name, --yes is ours even if the command has a field of that name. */
  startsWithYes: boolean;
  argv: string[];
}

function splitCall(name: string, words: string[]): Call {
  const startsWithYes = words[0] === "--yes";
  const rest = startsWithYes ? words.slice(1) : words;
  const env = rest[0]?.startsWith("-") ? undefined : rest[0];
  return { name, env, startsWithYes, argv: env === undefined ? rest : rest.slice(1) };
}

async function saysYes({ schema }: AnyCommandOptions, { startsWithYes, argv }: Call): Promise<boolean> {
  const { options } = await readWords(argv, tableFor({ schema, command: {} }, YES));
  return startsWithYes || options.yes === true;
}

/** A signal or an uncaught error fails the command's run in place of ending the process, so that its resources are closed. */
function untilStopped(work: () => Promise<unknown>): Promise<unknown> {
  let onStop: (signal: Interrupted["signal"]) => void = () => {};
  const stopped = new Promise<never>((_, reject) => {
    onStop = (signal) => reject(new Interrupted(signal));
  });
  return withStopListener(onStop, () => watched(() => Promise.race([work(), stopped])));
}

function jobFor(options: AnyCommandOptions, call?: Call): Job {
  const env = call?.env;
  const { description, needsEnvironment, schema, output } = options;
  return {
    style: "command",
    command: { description },
    schema,
    output,
    async handler(args, { log }) {
      const project = await openProject();
      if (needsEnvironment && env === undefined) {
        throw new UserError("Name an environment first.", { hint: environmentsHint(project.config) });
      }
      const environment = env === undefined ? undefined : project.environment(env);
      if (call && environment?.protected && options.readOnly !== true) {
        await confirmEnvironment(environment, `run ${call.name}`, await saysYes(options, call), "the environment");
      }
      if (call && environment) {
        const isConfirmed = !options.readOnly || (await saysYes(options, call));
        commandRuns.noteEnvironment(environment, isConfirmed);
      }
      if (environment) await applyVariables(project, environment, { place: "local", withSecrets: true });
      return untilStopped(async () => options.handler(args, { project, environment, log }));
    },
  };
}

export function projectCommand(options: AnyCommandOptions): PluginCommand {
  checkKeys("defineCommand", options, ["description", "needsEnvironment", "readOnly", "schema", "output", "handler"]);
  const { description, needsEnvironment } = options;
  const asks = needsEnvironment && options.readOnly !== true;
  const yesHelp = `\nA protected environment asks for its name first. --yes skips the question.`;
  const config = asks ? { description, addHelpText: { after: yesHelp } } : { description };
  const route: FindStep = (name, argv) => {
    if (!needsEnvironment) return { step: { config, job: jobFor(options), name }, argv };
    const call = splitCall(name, argv);
    return { step: { config, job: jobFor(options, call), name: `${name} <env>`, flags: YES }, argv: call.argv };
  };
  const leadingArgs: Interfaces.ArgInput = needsEnvironment ? { env: runnerArgs.env } : {};
  const command = oclifCommandFor({ config, job: jobFor(options) }, route, leadingArgs);
  // So that Tab offers it.
  const { flags } = command as { flags?: Interfaces.FlagInput };
  return asks ? Object.assign(command, { flags: { ...YES, ...flags } }) : command;
}
