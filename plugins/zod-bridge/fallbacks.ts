import type { Job, Problem } from "jobwright/plugin";
import { Words } from "./coerce.js";
import { fieldsOf, isSwitch } from "./fields.js";
import { flagNameOf, kebabCase } from "./flags.js";

type Variables = Record<string, string | undefined>;

/** A switch that is off neither conflicts with another flag nor implies one. */
const isSet = (value: unknown, isBoolean: boolean) =>
  value !== undefined && value !== false && !(isBoolean && value instanceof Words && value.texts[0] === "false");

const ON = ["true", "t", "yes", "y", "on", "1"];
const OFF = ["false", "f", "no", "n", "off", "0", ""];

/** A boolean's variable as its flag would spell it. Any other text stays, to be refused. */
function switchText(text: string): string {
  if (ON.includes(text.toLowerCase())) return "true";
  return OFF.includes(text.toLowerCase()) ? "false" : text;
}

/** Fills in what `env` and `implies` settings say. Gives the conflicts. */
export function applyFallbacks(
  job: Pick<Job, "schema">,
  raw: Record<string, unknown>,
  variables: Variables,
): Problem[] {
  const fields = fieldsOf(job.schema);
  const keyOf = (name: string) => fields.find(({ key }) => key === name || kebabCase(key) === name)?.key ?? name;
  const isAbsent = (key: string) => !Object.hasOwn(raw, key) || raw[key] === undefined;
  for (const { key, type, settings } of fields) {
    const text = settings.env && variables[settings.env];
    if (text === undefined || !isAbsent(key)) continue;
    raw[key] = new Words([isSwitch(type) ? switchText(text) : text]);
  }

  const active = () => fields.filter(({ key, type }) => !isAbsent(key) && isSet(raw[key], type.kind === "boolean"));
  for (const { settings } of active()) {
    for (const [name, value] of Object.entries(settings.implies ?? {}))
      if (isAbsent(keyOf(name))) raw[keyOf(name)] = value;
  }
  const given = active();
  const problems = given.flatMap(({ key, settings }) =>
    [settings.conflicts ?? []]
      .flat()
      .map(keyOf)
      .flatMap((other) => given.filter((field) => field.key === other))
      .map(
        (other): Problem => ({
          code: "conflict",
          path: [key],
          word: other.key,
          message: `Cannot be used with --${flagNameOf(other)}`,
        }),
      ),
  );

  return problems;
}

/** For the builder and plain functions: a switch that is absent is off, and an object of flags is empty. */
export function withAbsentFilled(
  { schema, style }: Pick<Job, "schema" | "style">,
  raw: Record<string, unknown>,
): Record<string, unknown> {
  const absent = (style ? fieldsOf(schema) : []).filter(
    ({ key, required, settings }) => required && !settings.positional && raw[key] === undefined,
  );
  const filled = absent.flatMap(({ key, type, settings }) =>
    type.kind === "boolean" ? [[key, false]] : settings.inline ? [[key, {}]] : [],
  );
  return { ...raw, ...Object.fromEntries(filled) };
}
