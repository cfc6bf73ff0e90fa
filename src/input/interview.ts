// Decides what --interactive asks. Each answer becomes the words that a command line would have held.

import { isDeepStrictEqual } from "node:util";
import {
  applyFallbacks,
  choicesOf,
  chosenOption,
  fieldsOf,
  fieldsOfType,
  flagNameOf,
  inputTypeOf,
  isList,
  isMarkedSecret,
  isPlainObject,
  isSwitch,
  itemCountsOf,
  kebabCase,
  mayPassForFlag,
  setAt,
  showValue,
  validateField,
  Words,
} from "../../plugins/zod-bridge/index.js";
import { messageOf } from "../core/errors.js";
import type { Field, ValueType } from "../core/fields.js";
import type { Job } from "../core/job.js";
import { prompts } from "../plugin-host/prompts.js";
import { listJobs } from "../project/catalog.js";
import { jobNotFound } from "../project/jobs.js";
import { log } from "../terminal/log.js";
import { mask } from "../terminal/masking.js";
import { isSecretName } from "../terminal/secret-names.js";
import { offeredInputFiles } from "./offered-files.js";

const { askText, askYesNo, pickMany, pickOne, search } = prompts;

const LEAVE_OUT = { name: "(leave out)", value: null };
const DEEPEST_PROMPT = 3;

export async function pickJob(directory: string): Promise<string> {
  const jobs = await listJobs(directory);
  if (jobs.length === 0) throw jobNotFound(directory, undefined);
  const choices = jobs.map(({ name, description }) => ({ name, value: name, description }));
  return search({ message: "Job:" }, choices);
}

/** Asks for each field that `raw` lacks, and fills it in. Gives the flags that would have said the same. */
export async function askForMissing(job: Job, raw: Record<string, unknown>, skipped: string[]): Promise<string[]> {
  const words: string[] = [];
  const givenAt = (path: string[]) =>
    path.reduce<unknown>(
      (value, key) => (isPlainObject(value) && Object.hasOwn(value, key) ? value[key] : undefined),
      raw,
    );

  const wouldConflict = ({ key, required, type }: Field) =>
    (!required || type.kind === "boolean") &&
    raw[key] === undefined &&
    applyFallbacks(job, { ...raw, [key]: true }, {}).some(({ path, word }) => path[0] === key || word === key);

  const spelled = ([key = "", ...rest]: string[]) => {
    const top = fieldsOf(job.schema).find((field) => field.key === key);
    return `--${[top ? flagNameOf(top) : kebabCase(key), ...rest.map(kebabCase)].join(".")}`;
  };

  const askObject = async (type: ValueType, path: string[]): Promise<void> => {
    if (type.kind === "union" && type.discriminator !== undefined) {
      await askField(fieldsOfType(type).find(({ key }) => key === type.discriminator) as Field, path, true);
      const option = chosenOption(type, (givenAt(path) ?? {}) as Record<string, unknown>);
      for (const field of option?.fields ?? []) if (field.key !== type.discriminator) await askField(field, path);
    } else {
      for (const field of fieldsOfType(type)) await askField(field, path, type.kind === "union");
    }
  };

  const askField = async (field: Field, parents: string[], isMerged = false): Promise<void> => {
    const path = [...parents, field.key];
    const given = givenAt(path);
    if ((field.settings.hidden && !field.required) || skipped.includes(path.join("."))) return;
    if (parents.length === 0 && wouldConflict(field)) return;
    const flag = spelled(path);
    const isObject =
      field.type.kind === "object" || (field.type.kind === "union" && field.type.discriminator !== undefined);
    if (isObject && !field.type.parse && fieldsOfType(field.type).length > 0 && path.length < DEEPEST_PROMPT) {
      if (given !== undefined && !isPlainObject(given)) return;
      if (!given && !field.required && !(await askYesNo({ message: `Set ${flag}?`, initial: false }))) return;
      await askObject(field.type, path);
      if (givenAt(path) !== undefined) return;
      setAt(raw, path, {});
      words.push(flag, "{}");
    } else if (given === undefined) {
      const texts = await askValue(field, flag, isMerged);
      if (texts.length > 0) setAt(raw, path, new Words(texts));
      words.push(...texts.flatMap((text) => spell(field, flag, text)));
    }
  };

  await askObject(inputTypeOf(job.schema), []);
  return words;
}

function spell({ type }: Field, flag: string, text: string): string[] {
  if (isSwitch(type)) return [text === "true" ? flag : `${flag}=${text}`];
  return mayPassForFlag(text) ? [`${flag}=${text}`] : [flag, text];
}

const isSecret = ({ key, type }: Field) => isMarkedSecret(type) || (type.kind === "string" && isSecretName(key));

function textsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(showValue);
  return [value === "" ? "" : showValue(value)];
}

/** No texts means that the field is left out. A field merged from a union's options has no one schema to ask. */
async function askValue(field: Field, flag: string, isMerged: boolean): Promise<string[]> {
  const { type, required, description, defaultValue } = field;
  const isOptional = !required && defaultValue === undefined;
  const message = `${[flag, description && `(${description})`, isOptional && "[optional]"].filter(Boolean).join(" ")}:`;
  const defaults = defaultValue === undefined || isSecret(field) ? [] : textsOf(defaultValue);
  // A default may come from a secret, or be a value after its transform. Then it is shown, but not typed in.
  const initial = defaults.map(mask);
  const isDefaultTypable =
    isDeepStrictEqual(initial, defaults) &&
    defaults.length > 0 &&
    isDeepStrictEqual((await validateField(field, defaults)).value, defaultValue);
  const settle = (texts: string[]) => (!isDefaultTypable && isDeepStrictEqual(texts, initial) ? [] : texts);
  const check = async (texts: string[]) => {
    if (settle(texts).length === 0) return required ? "Required" : undefined;
    return isMerged ? undefined : (await validateField(field, texts)).problems[0]?.message;
  };

  const names = field.settings.file ? await inputFiles() : choicesOf(type)?.map(String);
  const choices = names?.map((name) => ({ name, value: name }));
  const canLeaveOut = !required && !choices?.some(({ value }) => value === initial[0]);
  const askOnce = async (): Promise<string[]> => {
    if (isList(type))
      return choices ? pickMany({ message, initial, check }, choices) : askItems(field, { message, initial, check });
    if (isSwitch(type) && (required || typeof defaultValue === "boolean")) {
      return [String(await askYesNo({ message, initial: defaultValue === true }))];
    }
    const options = isSwitch(type) ? ["true", "false"].map((name) => ({ name, value: name })) : choices;
    if (options) {
      const pick = field.settings.file ? search : pickOne;
      const picked = await pick<string | null>(
        { message, initial: initial[0] },
        canLeaveOut ? [LEAVE_OUT, ...options] : options,
      );
      return picked === null ? [] : [picked];
    }
    const texts = (text: string) => (text === "" ? [] : [text]);
    return texts(
      await askText({ message, initial: initial[0], isSecret: isSecret(field), check: (text) => check(texts(text)) }),
    );
  };

  for (;;) {
    const texts = await askOnce();
    const problem = await check(texts);
    if (!problem) return settle(texts);
    log.error(problem);
  }
}

interface ListQuestion {
  message: string;
  initial: string[];
  check(texts: string[]): Promise<string | undefined>;
}

/** One item at a time, since any separator could be part of an item. No mistake costs the items before it. */
async function askItems(field: Field, { message, initial, check }: ListQuestion): Promise<string[]> {
  const { least, most } = itemCountsOf(field);
  let items: string[] = [];
  const checkItem = async (item: string) => {
    if (item === "") return undefined;
    const { problems } = await validateField(field, [...items, item]);
    return problems.find(({ path }) => path[0] === items.length)?.message;
  };
  for (;;) {
    const ending = items.length === 0 && initial.length > 0 ? `empty for ${initial.join(", ")}` : "empty to finish";
    const question = {
      message: `${message} item ${items.length + 1}, ${ending}:`,
      isSecret: isSecret(field),
      check: checkItem,
    };
    const item = items.length < most ? await askText(question) : "";
    if (item !== "") {
      items.push(item);
      continue;
    }
    const problem = items.length > 0 && (await check(items));
    if (!problem) return items.length > 0 ? items : initial;
    log.error(problem);
    if (items.length >= least) items = isSecret(field) ? [] : await pickItemsToKeep(items);
  }
}

async function pickItemsToKeep(items: string[]): Promise<string[]> {
  const choices = items.map((name, index) => ({ name, value: String(index) }));
  const all = choices.map(({ value }) => value);
  const kept = await pickMany({ message: "Items to keep:", initial: all, check: async () => undefined }, choices);
  return items.filter((_, index) => kept.includes(String(index)));
}

async function inputFiles(): Promise<string[] | undefined> {
  try {
    const files = await offeredInputFiles();
    if (files.length > 0) return files;
    log.warn("There are no input files to pick from. Type a path.");
  } catch (error) {
    log.warn(`The input files cannot be listed, so type a path. ${messageOf(error)}`);
  }
  return undefined;
}
