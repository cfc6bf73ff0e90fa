import type { Field, Schema, ValueType } from "jobwright/plugin";
import { choicesOf, fieldsOf, fieldsOfType, typeNameOf } from "./fields.js";
import { flagNameOf, inlineFields, labelOf } from "./flags.js";
import { limitLines } from "./limits.js";
import { showValue } from "./show.js";
import { argumentTerm } from "./terse-errors.js";

export interface HelpOptions {
  /** The job's name, for the usage line. */
  name?: string | undefined;
  description?: string | undefined;
  examples?: string[] | undefined;
  /** What comes before the job's name. Default `"job"`. */
  commandPrefix?: string | undefined;
  /** Extra flag names, each mapped to a field's key. */
  aliases?: Record<string, string> | undefined;
}

const NESTED_LEVELS_SHOWN = 2;

export function generateFullHelp(schema: Schema | undefined, options: HelpOptions = {}): string {
  return fullHelp(schema, options, false);
}

/** The same, with lines for a list's items and for each field's limits. */
export function helpWithLimits(schema: Schema | undefined, options: HelpOptions): string {
  return fullHelp(schema, options, true);
}

function fullHelp(schema: Schema | undefined, options: HelpOptions, showsLimits: boolean): string {
  const { name, description, examples = [], commandPrefix = "job", aliases } = options;
  const fields = fieldsOf(schema);
  const positionals = fields.filter(({ settings }) => settings.positional).map(argumentTerm);
  const usage = ["Usage:", commandPrefix, name, "[options]", ...positionals].filter(Boolean).join(" ");
  const exampleLines = examples.length > 0 && ["Examples:", ...examples].join("\n  ");
  return [description, usage, fieldSections(fields, aliases, showsLimits), exampleLines].filter(Boolean).join("\n\n");
}

/** The "Options:" section alone. */
export function generateSchemaHelp(schema: Schema): string {
  return fieldSections(fieldsOf(schema));
}

function fieldSections(fields: Field[], aliases: Record<string, string> = {}, showsLimits = false): string {
  const sections = new Map<string, string[]>([
    ["Arguments:", []],
    ["Options:", []],
  ]);
  const inline = inlineFields(fields).map(({ field }) => field);
  for (const field of fields.filter(({ settings }) => !settings.hidden)) {
    const { positional, helpGroup = "Options:", short } = field.settings;
    const others = [...(short ?? ""), ...Object.keys(aliases).filter((alias) => aliases[alias] === field.key)];
    const spelled = others.map((alias) => (alias.startsWith("-") ? alias : `${alias.length > 1 ? "--" : "-"}${alias}`));
    const heading = positional ? "Arguments:" : helpGroup.replace(/:?$/, ":");
    sections.set(heading, [
      ...(sections.get(heading) ?? []),
      ...fieldLines(field, [], field.required, { aliases: spelled, inline, showsLimits }),
    ]);
  }
  return [...sections]
    .flatMap(([heading, lines]) => (lines.length > 0 ? [heading, ...lines].join("\n") : []))
    .join("\n\n");
}

function fieldLines(
  field: Field,
  parents: string[],
  required: boolean,
  { aliases = [], inline, showsLimits }: { aliases?: string[]; inline: Field[]; showsLimits: boolean },
): string[] {
  const path = [...(inline.includes(field) ? [] : parents), flagNameOf(field)];
  const hint = typeHint(field.type);
  const choices = choicesOf(field.type);
  const { defaultValue, settings } = field;
  const shownDefault = settings.defaultDescription ?? (defaultValue !== undefined && showValue(defaultValue));
  const details = [
    field.description,
    choices && `Values: ${choices.map(String).join(", ")}`,
    ...(showsLimits ? limitLines(field, choices ? undefined : itemHint(field.type)) : []),
    shownDefault && `Default: ${shownDefault}`,
    defaultValue === true && `Turn off with --no-${path.join(".")}`,
    settings.preset !== undefined && `Without a value: ${showValue(settings.preset)}`,
    settings.env && `Variable: ${settings.env}`,
    aliases.length > 0 && `Alias: ${aliases.join(", ")}`,
  ].flatMap((detail) => (detail ? detail.split("\n") : []));
  const children = path.length > NESTED_LEVELS_SHOWN ? [] : fieldsOfType(field.type);
  const name = settings.positional ? labelOf(field) : `--${path.join(".")}`;
  return [
    `  ${name}${hint === "string" ? "" : ` <${hint}>`}${required && !settings.inline ? " (required)" : ""}`,
    ...details.map((detail) => `      ${detail}`),
    ...children.flatMap((child) => fieldLines(child, path, required && child.required, { inline, showsLimits })),
  ];
}

function itemHint(type: ValueType): string | undefined {
  if (type.kind === "tuple") return type.items.map(typeHint).join(", ");
  return "element" in type ? typeHint(type.element) : undefined;
}

function typeHint(type: ValueType): string {
  if (type.kind !== "union") return type.kind === "any" ? "string" : typeNameOf(type);
  const names = type.options.flatMap((option) =>
    option.kind === "enum" ? option.values.map(String) : typeHint(option),
  );
  return [...new Set(names)].join("|");
}
