import { resolve } from "node:path";
import type { RunnerEnvOptions } from "../core/config.js";
import { UserError } from "../core/errors.js";
import { closest } from "../core/suggest.js";
import type { Project } from "./project.js";

export interface Environment extends RunnerEnvOptions {
  name: string;
}

export function environmentNamed({ config }: Project, name: string): Environment {
  const names = Object.keys(config.environments);
  if (names.includes(name)) return { ...config.environments[name], name };
  const meant = closest(name, names);
  throw new UserError(`Unknown environment "${name}".`, {
    hint: `${meant ? `Did you mean "${meant}"?\n` : ""}Environments: ${names.join(", ") || "none are configured"}`,
  });
}

/** Sets the variables of a local run. Modules read them at top level, so this comes before the job is loaded. */
export function applyVariables({ config, directory }: Project, environment: Environment): void {
  const destination = (path: string | undefined) => path && (path.includes("://") ? path : resolve(directory, path));
  const variables = {
    ...environment.env,
    ...withValues({
      GOOGLE_CLOUD_PROJECT: environment.project,
      JOB_INPUT_FILES_PATH: destination(config.localInputFilesPath ?? environment.inputFilesPath),
      JOB_OUTPUT_FILES_PATH: destination(config.localOutputFilesPath ?? environment.outputFilesPath),
    }),
  };
  Object.assign(process.env, withValues(variables));
  process.env.NODE_ENV ??= "development";
}

function withValues(variables: Record<string, string | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}
