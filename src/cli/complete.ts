// What the project adds to a Tab press. It runs no `initialize`, no build and no look-up of a secret.
import { setTimeout as sleep } from "node:timers/promises";
import { listInputFiles } from "../../plugins/files/index.js";
import {
  choicesOf,
  type FlagTable,
  fieldsOfType,
  inlineFields,
  kebabCase,
  readCommandLine,
} from "../../plugins/zod-bridge/index.js";
import type { Field } from "../core/fields.js";
import type { JobwrightHook, Suggestion } from "../core/hooks.js";
import type { Place } from "../core/run-command.js";
import { runnerFlags } from "../core/runner-flags.js";
import { splitAtJob, tableFor } from "../input/arguments.js";
import { loadedPlugins } from "../plugin-host/loaded-plugins.js";
import { listJobs } from "../project/catalog.js";
import { applyVariables } from "../project/environment.js";
import { loadJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";

const CURSOR = "\0";
const LIST_FILES_MS = 3000;

export const complete: JobwrightHook<"jobwright:complete"> = async ({ command, words, current, argument }) => {
  if (argument === "plugin" && command !== "plugins:install") {
    return (await loadedPlugins()).found.flatMap(({ type, pjson }) =>
      type === "project" ? [] : { value: pjson.name },
    );
  }
  const place = /^(local|cloud):run$/.exec(command)?.[1] as Place | undefined;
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

/** The parser itself says which field a word at the cursor would go to. */
async function suggestionsFor(table: FlagTable, words: string[], current: string): Promise<Suggestion[]> {
  const attached = /^--[^=]+=/.exec(current)?.[0] ?? "";
  if (current.startsWith("-") && !attached) return flagsOf(table);
  const { flags } = await readCommandLine([...words, attached + CURSOR], table);
  const target = flags.find(({ texts }) => texts.includes(CURSOR))?.flag;
  if (!target) return flagsOf(table);

  let field: Field | undefined;
  for (const key of target.isRunner ? [] : target.path)
    field = (field ? fieldsOfType(field.type) : table.fields).find((each) => each.key === key);
  if (!field) return [];
  const values = field.settings.file
    ? await Promise.race([listInputFiles(), sleep(LIST_FILES_MS, [])])
    : (choicesOf(field.type) ?? (field.type.kind === "boolean" ? [true, false] : []));
  return values.map((value) => ({ value: attached + value }));
}

function flagsOf({ fields }: FlagTable): Suggestion[] {
  const inline = inlineFields(fields).map(({ field }) => field);
  const spell = (field: Field, parents: string[]): Suggestion[] => {
    if (field.settings.hidden || field.settings.positional || parents.length > 2) return [];
    const path = [...(inline.includes(field) ? [] : parents), kebabCase(field.key)];
    const names = [
      path.join("."),
      ...(field.type.kind === "boolean" && field.defaultValue === true ? [`no-${path.join(".")}`] : []),
    ];
    const own = names.map((name) => ({ value: `--${name}`, description: field.description }));
    return [...own, ...fieldsOfType(field.type).flatMap((child) => spell(child, path))];
  };
  return fields.flatMap((field) => spell(field, []));
}
