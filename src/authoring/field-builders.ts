import type { z } from "zod";
import { withSettings } from "../../plugins/zod-bridge/index.js";
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { ArgumentConfig, FieldSettings, OptionConfig, Schema } from "../core/fields.js";
import { currentZod } from "../loader/zod.js";

type Zod = typeof z;

/** Makes ordinary zod schemas that carry command-line settings. */
export interface FieldBuilder {
  string(): z.ZodString;
  number(): z.ZodNumber;
  boolean(): z.ZodBoolean;
  enum: Zod["enum"];
  array: Zod["array"];
  schema<S extends Schema>(schema: S): S;
}

function builderWith(settings: FieldSettings): FieldBuilder {
  const tagged =
    (name: "string" | "number" | "boolean" | "enum" | "array") =>
    (...args: unknown[]) =>
      withSettings((currentZod()[name] as (...args: unknown[]) => Schema)(...args), settings) as never;
  return {
    string: tagged("string"),
    number: tagged("number"),
    boolean: tagged("boolean"),
    enum: tagged("enum"),
    array: tagged("array"),
    schema: (schema) => withSettings(schema, settings),
  };
}

function checkParse({ parse }: ArgumentConfig): void {
  if (parse !== undefined && typeof parse !== "function") throw new UserError("parse needs a function.");
}

export function argument(config: ArgumentConfig = {}): FieldBuilder {
  checkKeys("f.argument", config, ["name", "parse", "defaultDescription", "secret"]);
  checkParse(config);
  return builderWith({ ...config, positional: true });
}

export function option(config: OptionConfig = {}): FieldBuilder {
  checkKeys("f.option", config, [
    "name",
    "parse",
    "short",
    "env",
    "conflicts",
    "implies",
    "hidden",
    "preset",
    "helpGroup",
    "defaultDescription",
    "secret",
  ]);
  const short = config.short?.replace(/^-/, "");
  if (short !== undefined && !/^[^\d\s.=-]$/.test(short))
    throw new UserError(`A short flag is one letter, not "${config.short}".`);
  checkParse(config);
  const name = config.name?.replace(/^--/, "");
  if (name !== undefined && !/^[^\s.=-][^\s=]*$/.test(name))
    throw new UserError(`"${config.name}" cannot be a flag's name.`, { hint: "Write it like dry-run." });
  return builderWith({ ...config, name, short, positional: false });
}
