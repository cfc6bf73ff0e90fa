// What `defineCommand` makes. Its declaration is part of the contract, in core.
import type { Interfaces } from "@oclif/core";
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { Job } from "../core/job.js";
import type { AnyCommandOptions, PluginCommand } from "../core/plugin-command.js";
import { runnerArgs } from "../core/runner-flags.js";
import { applyVariables, environmentsHint } from "../project/environment.js";
import { openProject } from "../project/project.js";
import { oclifCommandFor, type Route } from "./builder.js";

function jobFor(options: AnyCommandOptions, env?: string): Job {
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
      if (environment) await applyVariables(project, environment, { place: "local", withSecrets: true });
      return options.handler(args, { project, environment, log });
    },
  };
}

export function projectCommand(options: AnyCommandOptions): PluginCommand {
  checkKeys("defineCommand", options, ["description", "needsEnvironment", "schema", "output", "handler"]);
  const { description, needsEnvironment } = options;
  const config = { description };
  const route: Route = (name, argv) => {
    const [first] = argv;
    const env = needsEnvironment && !first?.startsWith("-") ? first : undefined;
    const step = { config, job: jobFor(options, env), name: needsEnvironment ? `${name} <env>` : name };
    return { step, argv: env === undefined ? argv : argv.slice(1) };
  };
  const leadingArgs: Interfaces.ArgInput = needsEnvironment ? { env: runnerArgs.env } : {};
  return oclifCommandFor({ config, job: jobFor(options) }, route, leadingArgs);
}
