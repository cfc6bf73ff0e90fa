import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { RunnerEnvOptions } from "../core/config.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import { closest } from "../core/suggest.js";
import { decodeText } from "../core/text.js";
import { addSecret } from "../runner/masking.js";
import type { Project } from "./project.js";

export interface Environment extends RunnerEnvOptions {
  name: string;
}

export type Variables = Record<string, string>;

/** Lets a module that insists on a secret at top level load for help, where secrets are not fetched. */
const NOT_LOADED = "secret-not-loaded";

export function environmentNamed({ config }: Project, name: string): Environment {
  const names = Object.keys(config.environments);
  if (names.includes(name)) return { ...config.environments[name], name };
  const meant = closest(name, names);
  throw new UserError(`Unknown environment "${name}".`, {
    hint: `${meant ? `Did you mean "${meant}"?\n` : ""}Environments: ${names.join(", ") || "none are configured"}`,
  });
}

function readEnvFiles({ directory }: Project, { envFile = [], name }: Environment): Variables {
  const files = [envFile].flat().map((path) => {
    const file = resolve(directory, path);
    let bytes: Buffer;
    try {
      bytes = readFileSync(file);
    } catch (cause) {
      const problem = codeOf(cause) === "ENOENT" ? "does not exist" : `cannot be read: ${messageOf(cause)}`;
      throw new UserError(`The env file ${file} ${problem}.`, {
        hint: `Create it, or take it out of envFile for "${name}".`,
      });
    }
    return (require("dotenv") as typeof import("dotenv")).parse(decodeText(bytes, file));
  });
  return Object.assign({}, ...files.reverse());
}

function withValues(variables: Record<string, string | undefined>): Variables {
  return Object.fromEntries(
    Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}

let shell: Variables | undefined;

/**
 * Sets the variables of a local run. Modules read them at top level, so this comes before the job is loaded.
 * Highest first: project, secrets, env, the shell, env files.
 */
export async function applyVariables(
  project: Project,
  environment: Environment,
  { withSecrets }: { withSecrets: boolean },
) {
  const { config, directory } = project;
  shell ??= withValues(process.env);
  const inherited = { ...readEnvFiles(project, environment), ...shell };
  const destination = (path: string | undefined) => path && (path.includes("://") ? path : resolve(directory, path));
  const fixed = withValues({
    GOOGLE_CLOUD_PROJECT: environment.project,
    JOB_INPUT_FILES_PATH: destination(config.localInputFilesPath ?? environment.inputFilesPath),
    JOB_OUTPUT_FILES_PATH: destination(config.localOutputFilesPath ?? environment.outputFilesPath),
  });
  Object.assign(process.env, { NODE_ENV: "development" }, inherited, withValues(environment.env ?? {}), fixed);

  const { secrets = [] } = environment;
  if (secrets.length === 0) return;
  for (const name of secrets) addSecret(inherited[name] ?? "");
  const values = withSecrets
    ? await (await import("./secrets.js")).loadSecrets(environment, secrets, inherited)
    : Object.fromEntries(secrets.map((name) => [name, inherited[name] ?? NOT_LOADED]));
  Object.assign(process.env, values, fixed);
}
