// What the project adds to a Tab press. It runs no `initialize`, no build and no look-up of a secret.

import { setTimeout as sleep } from "node:timers/promises";
import {
  choicesOf,
  type FlagTable,
  fieldsOfType,
  flagNameOf,
  inlineFields,
  readCommandLine,
} from "../../plugins/zod-bridge/index.js";
import type { Field } from "../core/fields.js";
import type { JobwrightHook, Suggestion } from "../core/hooks.js";
import type { Place } from "../core/run-command.js";
import { runnerFlags } from "../core/runner-flags.js";
import { offeredInputFiles } from "../input/offered-files.js";
import { splitAtJob, tableFor } from "../input/words.js";
import { loadedPlugins } from "../plugin-host/loaded-plugins.js";
import { listJobs } from "../project/catalog.js";
import { applyVariables } from "../project/environment.js";
import { loadJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import { completePath } from "./complete-path.js";

const CURSOR = "\0";
const JSON_FLAG = /^(--args|--json|-a)$/;
const JSON_FILE = /^((?:--args=|--json=)?@)/;
const LIST_FILES_MS = 3000;

export const complete: JobwrightHook<"jobwright:complete"> = async ({ command, words, current, argument }) => {
  if (argument === "id" && ["rerun", "runs:show"].includes(command)) return (await import("./runs.js")).suggestRuns();
  if (command === "plugins:link" && argument) {
    return completePath(current, { onlyFolders: true }).map((value) => ({ value }));
  }
  if (argument === "plugin" && command !== "plugins:install") {
    const { found } = await loadedPlugins();
    return found.filter(({ type }) => type !== "project").map(({ pjson }) => ({ value: pjson.name }));
  }
  const place = await placeOf(command);
  const [, flagPart] = JSON_FILE.exec(current) ?? [];
  if (place && flagPart && (flagPart !== "@" || JSON_FLAG.test(words.at(-1) ?? ""))) {
    const paths = completePath(current.slice(flagPart.length), { onlyFolders: false });
    return paths.map((path) => ({ value: flagPart + path }));
  }
  if (!place && argument !== "env" && argument !== "job") return [];
  const project = await openProject();
  if (argument === "env") {
    return Object.entries(project.config.environments).map(([value, { project }]) => ({ value, description: project }));
  }
  if (argument === "job") {
    return (await listJobs(project.jobsDirectory)).flatMap(({ name, description }) =>
      name.endsWith("*") ? [] : { value: name, description },
    );
  }

  const { names, rest } = splitAtJob(words, tableFor({}, runnerFlags));
  const [env, name] = names;
  if (!place || !env || !name) return [];
  // A missing env file need not keep the flags from being offered.
  await applyVariables(project, project.environment(env), { place, withSecrets: false }).catch(() => {});
  return suggestionsFor(tableFor(await loadJob(project.jobsDirectory, name), runnerFlags), rest, current);
};

/** A run command is `<place> run` with the runner's flags, whichever plugin it comes from. */
async function placeOf(id: string): Promise<Place | undefined> {
  const { config } = await loadedPlugins();
  const flags = config.findCommand(id)?.flags ?? {};
  const hasRunnerFlags = ["args", "tasks", "no-build"].every((name) => name in flags);
  return hasRunnerFlags ? /^([^:]+):run$/.exec(id)?.[1] : undefined;
}

/** The parser itself says which field a word at the cursor would go to. */
async function suggestionsFor(table: FlagTable, words: string[], current: string): Promise<Suggestion[]> {
  const attached = /^--[^=]+=/.exec(current)?.[0] ?? "";
  if (current.startsWith("-") && !attached) return flagsOf(table);
  const { flags } = readCommandLine([...words, attached + CURSOR], table);
  const target = flags.find(({ texts }) => texts.includes(CURSOR))?.flag;
  if (!target) return flagsOf(table);

  const field = target.isRunner ? undefined : fieldAt(table, target.path);
  const values = field ? await valuesFor(field) : [];
  return values.map((value) => ({ value: attached + value }));
}

function fieldAt({ fields }: FlagTable, path: string[]): Field | undefined {
  let field: Field | undefined;
  for (const key of path) {
    const candidates: Field[] = field ? fieldsOfType(field.type) : fields;
    field = candidates.find((each) => each.key === key);
  }
  return field;
}

async function valuesFor({ settings, type }: Field): Promise<unknown[]> {
  if (settings.file) return Promise.race([offeredInputFiles(), sleep(LIST_FILES_MS, [])]);
  if (type.kind === "boolean") return [true, false];
  return choicesOf(type) ?? [];
}

function flagsOf({ fields }: FlagTable): Suggestion[] {
  const inline = inlineFields(fields).map(({ field }) => field);
  const spell = (field: Field, parents: string[]): Suggestion[] => {
    if (field.settings.hidden || field.settings.positional || parents.length > 2) return [];
    const path = [...(inline.includes(field) ? [] : parents), flagNameOf(field)];
    const names = [
      path.join("."),
      ...(field.type.kind === "boolean" && field.defaultValue === true ? [`no-${path.join(".")}`] : []),
    ];
    const own = names.map((name) => ({ value: `--${name}`, description: field.description }));
    return [...own, ...fieldsOfType(field.type).flatMap((child) => spell(child, path))];
  };
  return fields.flatMap((field) => spell(field, []));
}
