import {
  type CommandConfig,
  type Field,
  type Job,
  runnerFlags,
  type Schema,
  UserError,
  type ValueType,
} from "jobwright/plugin";
import { fieldsOf, fieldsOfType, isList, objectOptions } from "./fields.js";

/** One flag: where its value goes, and how many words it takes. */
export interface Flag {
  path: string[];
  takes: "switch" | "one" | "many" | "optional";
  type?: ValueType;
  /** For `optional`: the value without a word. Default `true`. */
  preset?: unknown;
  /** The flag is the runner's, not the job's. */
  isRunner?: boolean;
  /** Each use adds its value, where otherwise the last one wins. */
  accumulates?: boolean;
  /** For `optional`: whether the next word is its value. */
  wants?(word: string): boolean;
}

export interface Spelling {
  flag: Flag;
  negated: boolean;
}

export function kebabCase(key: string): string {
  // Compiling the Unicode classes below takes over a millisecond of a start.
  if (/^[a-z\d-]*$/.test(key)) return key;
  return key
    .replace(/(\p{Lu}{2,})s(?!\p{Ll})/gu, "$1S")
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, "$1-$2")
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, "$1-$2")
    .replace(/(?<=.)[_\s]+/g, "-")
    .toLowerCase();
}

/** Node looks for these even after the script's name, and exits if the file is missing. Only some releases know the last two. */
const TAKEN_BY_NODE = new Map([
  ["env-file", "envFile"],
  ["env-file-if-exists", "envFileIfExists"],
  ["experimental-config-file", "experimentalConfigFile"],
  ["experimental-default-config-file", "experimentalDefaultConfigFile"],
]);

/** The name of an argument is only its label. */
const ownFlagName = ({ settings }: Field) => (settings.positional ? undefined : settings.name);

/** The spelling of a field's flag that is shown, without dashes. */
export function flagNameOf(field: Field): string {
  const name = ownFlagName(field) ?? kebabCase(field.key);
  return TAKEN_BY_NODE.get(name) ?? name;
}

/** What help and errors call a positional field. */
export const labelOf = ({ key, settings }: Field) => settings.name ?? key;

function flagFor(path: string[], type: ValueType, preset?: unknown): Flag {
  if (type.parse) {
    const takes = preset === undefined ? "one" : "optional";
    return { path, type, takes, preset, accumulates: type.kind === "array" };
  }
  const options = type.kind === "union" ? type.options : [type];
  const isBoolean = (option: ValueType) =>
    option.kind === "boolean" || (option.kind === "enum" && option.values.every((value) => typeof value === "boolean"));
  const wants = options.every(isBoolean) ? (word: string) => word === "true" || word === "false" : undefined;
  if (preset !== undefined) return { path, type, takes: "optional", preset, wants };
  if (options.some(isBoolean)) return { path, type, takes: wants ? "switch" : "optional" };
  return { path, type, takes: isList(type) ? "many" : "one" };
}

interface InlineField {
  path: string[];
  field: Field;
}

/** `--no-cache` is a spelling of `cache` too. */
const stemOf = (name: string) => kebabCase(name).replace(/^no-/, "");

function propertiesOf({ path, field }: InlineField): InlineField[] {
  return fieldsOfType(field.type).map((child) => ({ path: [...path, child.key], field: child }));
}

/**
 * The properties that are flags under their own names. One whose name is not unique keeps only `--parent.name`.
 * A nested property never takes a name from one nearer the top, nor from the runner.
 */
export function inlineFields(fields: Field[]): InlineField[] {
  const parents = fields.filter(({ settings }) => settings.inline);
  let level = parents.flatMap((field) => propertiesOf({ path: [field.key], field }));
  const names = [...fields, ...level.map(({ field }) => field)].map(({ key }) => kebabCase(key));
  const isUnique = (name: string, all: string[]) => all.indexOf(name) === all.lastIndexOf(name);
  const found = level.filter(({ field }) => isUnique(kebabCase(field.key), names));

  // Properties had the name --read before the runner did.
  const reserved = Object.keys(runnerFlags).filter((name) => name !== "read");
  const stems = [...names, ...reserved].map(stemOf);
  while (level.length > 0) {
    level = level.flatMap(propertiesOf);
    stems.push(...level.map(({ field }) => stemOf(field.key)));
    found.push(...level.filter(({ field }) => isUnique(stemOf(field.key), stems)));
  }
  return found;
}

/** An alias as it is declared, and in kebab case. A letter keeps its case, since `-V` is not `-v`. */
function aliasNames(alias: string): [declared: string, kebab: string] {
  const name = alias.replace(/^-+/, "");
  return [name, name.length > 1 ? kebabCase(name) : name];
}

const looseName = (name: string) => name.toLowerCase().replace(/[-_]/g, "");

/** Every way to spell each flag of a job, without dashes. */
export class FlagTable {
  readonly fields: Field[];
  /** The fields that are given by position. Each can be given as a flag too. */
  readonly positionals: Field[];
  readonly config: CommandConfig;
  private readonly spellings = new Map<string, Spelling>();

  constructor(job: Pick<Job, "schema" | "aliases" | "command">) {
    this.fields = fieldsOf(job.schema);
    this.config = job.command ?? {};
    this.positionals = this.fields.filter(({ settings }) => settings.positional);
    for (const field of this.fields) {
      const { key, type, settings } = field;
      const ownName = ownFlagName(field);
      const names = ownName === undefined ? [kebabCase(key), key] : [ownName];
      this.add([...names, ...(settings.short ?? "")], flagFor([key], type, settings.preset));
    }
    for (const { path, field } of inlineFields(this.fields)) {
      this.add([kebabCase(field.key), field.key], flagFor(path, field.type));
    }
    this.checkSettings();
    this.addAliases(job.aliases ?? {});
    for (const [taken, safe] of TAKEN_BY_NODE) {
      const spelling = this.spellings.get(taken);
      if (spelling && !this.spellings.has(safe)) this.spellings.set(safe, spelling);
    }
  }

  private addAliases(aliases: Record<string, string>): void {
    const derived = new Map<string, Flag>();
    for (const [alias, target] of Object.entries(aliases)) {
      const field = this.fields.find(({ key }) => key === target);
      const flag = this.spellings.get((field && ownFlagName(field)) ?? target)?.flag;
      if (!flag) {
        throw new UserError(`The alias "${alias}" points to "${target}", which is not a field of the schema.`, {
          hint: `Fields: ${this.fields.map((field) => field.key).join(", ")}`,
        });
      }
      const [declared, kebab] = aliasNames(alias);
      this.add([declared], flag);
      derived.set(kebab, flag);
    }
    // Nobody asked for these names, so they give way to any that was declared.
    for (const [name, flag] of derived) {
      if (!this.spellings.has(name) && !this.spellings.has(`no-${name}`)) this.add([name], flag);
    }
  }

  private checkSettings(): void {
    const [first, second] = this.positionals.filter(({ type }) => isList(type));
    if (second) {
      throw new UserError(`The arguments "${first?.key}" and "${second.key}" are both lists.`, {
        hint: "Make one an option.",
      });
    }
    for (const { key, settings } of this.fields) {
      const named = [settings.conflicts ?? [], Object.keys(settings.implies ?? {})].flat();
      const unknown = named.find(
        (name) => !this.fields.some((field) => [field.key, kebabCase(field.key)].includes(name)),
      );
      if (unknown)
        throw new UserError(`The option "${key}" refers to "${unknown}", which is not a field of the schema.`);
    }
  }

  private add(names: string[], flag: Flag): void {
    const isNegatable =
      flag.takes === "switch" || (flag.takes === "optional" && (flag.preset === undefined || flag.wants));
    for (const name of names) {
      this.claim(name, { flag, negated: false });
      if (isNegatable) this.claim(`no-${name}`, { flag, negated: true });
    }
  }

  private claim(name: string, spelling: Spelling): void {
    const holder = this.spellings.get(name)?.flag;
    if (holder && holder !== spelling.flag) {
      throw new UserError(
        `The fields "${holder.path[0]}" and "${spelling.flag.path[0]}" both need the flag ${name.length > 1 ? "--" : "-"}${name}.`,
        {
          hint: "Rename one of them.",
        },
      );
    }
    this.spellings.set(name, spelling);
  }

  /** Adds a runner flag under each of its names that the job has not taken. A nested property has its dotted name. */
  addRunnerFlag(names: string[], flag: Flag): void {
    for (const name of names) {
      const holder = this.spellings.get(name)?.flag;
      if (!holder || holder.path.length > 2) this.spellings.set(name, { flag, negated: false });
    }
  }

  /** The name of a flag that differs from this one at most in case, hyphens and underscores. */
  nameLike(typed: string): string | undefined {
    if (this.find(typed)) return typed;
    const loose = looseName(typed);
    return [...this.spellings.keys()].find((name) => name.length > 1 && looseName(name) === loose);
  }

  find(name: string): Spelling | undefined {
    const known = this.spellings.get(name);
    if (known || !name.includes(".")) return known;
    const plain = this.findNested(name);
    if (plain) return { flag: plain, negated: false };
    const opposite = name.startsWith("no-") ? this.findNested(name.slice(3)) : undefined;
    return opposite?.takes === "switch" ? { flag: opposite, negated: true } : undefined;
  }

  /** Follows `db.port` into object and record fields. */
  private findNested(name: string): Flag | undefined {
    const [first = "", ...steps] = name.split(".");
    const top = this.spellings.get(first);
    const path = top && !top.negated && !top.flag.isRunner ? [...top.flag.path] : [];
    let type = path.length > 0 ? top?.flag.type : undefined;
    for (const [index, step] of steps.entries()) {
      if (!type || step === "" || step === "__proto__") return undefined;
      const fields = fieldsOfType(type);
      const field = fields.find(({ key }) => key === step) ?? fields.find(({ key }) => kebabCase(key) === step);
      type = field?.type ?? objectOptions(type).find((option) => option.rest)?.rest;
      // A record of plain values has nothing below it, so the remaining dots are part of its key.
      if (!field && type && objectOptions(type).length === 0) {
        return flagFor([...path, steps.slice(index).join(".")], type);
      }
      path.push(field?.key ?? step);
    }
    return type && flagFor(path, type);
  }

  /** The long names to suggest from. */
  names(): string[] {
    const nested = this.fields.flatMap((parent) =>
      fieldsOfType(parent.type).map((field) => `${flagNameOf(parent)}.${kebabCase(field.key)}`),
    );
    const isHidden = (flag: Flag) =>
      this.fields.some(({ key, settings }) => key === flag.path[0] && (settings.hidden || settings.positional));
    const isShown = ([name, { flag }]: [string, Spelling]) =>
      flag.isRunner || !(isHidden(flag) || TAKEN_BY_NODE.has(name));
    return [...[...this.spellings].filter(isShown).map(([name]) => name), ...nested].filter(
      (name) => name.length > 1 || this.fields.some((f) => f.key === name),
    );
  }
}

export type ParseArgsOptions = Record<string, { type: "string" | "boolean"; multiple?: boolean }>;

/** The schema's fields and their aliases as options for `parseArgs` from `node:util`, as declared and in kebab case. */
export function schemaToParseArgsOptions(schema: Schema, aliases: Record<string, string> = {}): ParseArgsOptions {
  const options: ParseArgsOptions = {};
  for (const { key, type } of fieldsOf(schema)) {
    const { takes } = flagFor([key], type);
    options[key] =
      takes === "many" ? { type: "string", multiple: true } : { type: takes === "switch" ? "boolean" : "string" };
    options[kebabCase(key)] = options[key];
  }
  for (const [alias, target] of Object.entries(aliases)) {
    for (const name of aliasNames(alias)) options[name] ??= { type: "string", ...options[target] };
  }
  return options;
}
