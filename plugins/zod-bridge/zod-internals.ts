// The only file that knows how zod 3 and zod 4 store a schema.
import { type FieldSettings, host, type Literal, type Schema, UserError } from "jobwright/plugin";

/** One layer of a schema, in the same terms for both major versions. */
export type Layer =
  | { is: "optional" | "nullable" | "required" | "wrapper"; inner: Schema }
  | { is: "default"; inner: Schema; value(): unknown }
  | { is: "preprocess"; inner: Schema; apply(value: unknown): unknown }
  | { is: "pipe"; inner: Schema; out: Schema | undefined }
  | { is: "string" | "number" | "boolean" | "bigint" | "date" | "null" | "undefined" | "any" | "never" | "other" }
  | { is: "enum"; values: (Literal | undefined)[] }
  | { is: "array" | "set"; element: Schema }
  | { is: "tuple"; items: Schema[]; rest: Schema | undefined }
  | { is: "object"; shape: Record<string, Schema>; rest: Schema | "any" | undefined }
  | { is: "union"; options: Schema[]; discriminator: string | undefined }
  | { is: "intersection"; left: Schema; right: Schema };

export interface ZodIssue {
  code?: string;
  path: PropertyKey[];
  message: string;
  [detail: string]: unknown;
}

export type ParseResult = { success: true; data: unknown } | { success: false; error: { issues: ZodIssue[] } };

// biome-ignore lint/suspicious/noExplicitAny: zod's private definitions have no type shared by both versions
type Private = any;

/** Stored in the definition, which both versions copy when `.describe()` or `.min()` clones a schema. */
const SETTINGS = "jobwrightSettings";

function isSchema(value: unknown): value is Schema {
  return Boolean((value as Private)?._zod?.def ?? (value as Private)?._def?.typeName);
}

function isZod4(schema: Schema): boolean {
  return "_zod" in schema;
}

function definitionOf(schema: Private): Private {
  if (!isSchema(schema)) {
    throw new UserError("Expected a zod schema.", { hint: "Write it as z.object({ name: z.string() })." });
  }
  return (schema as Private)._zod?.def ?? (schema as Private)._def;
}

export function layerOf(schema: Schema): Layer {
  const def = definitionOf(schema);
  return isZod4(schema) ? layerOfZod4(schema, def) : layerOfZod3(def);
}

function layerOfZod4(schema: Private, def: Private): Layer {
  const inner = def.innerType;
  switch (def.type) {
    case "nonoptional":
      return { is: "required", inner };
    case "default":
    case "prefault":
      return { is: "default", inner, value: () => def.defaultValue };
    case "lazy":
      return { is: "wrapper", inner: schema._zod.innerType };
    case "pipe": {
      const first = definitionOf(def.in);
      if (first.type !== "transform") return { is: "pipe", inner: def.in, out: def.out };
      return { is: "preprocess", inner: def.out, apply: (value) => first.transform(value, { value, issues: [] }) };
    }
    case "template_literal":
      return { is: "string" };
    case "enum":
    case "literal":
      return { is: "enum", values: [...schema._zod.values] };
    case "array":
      return { is: "array", element: def.element };
    case "object":
      return { is: "object", shape: def.shape, rest: restOf(def.catchall) };
    default:
      return commonLayer(def.type, def);
  }
}

function layerOfZod3(def: Private): Layer {
  switch (def.typeName) {
    case "ZodDefault":
      return { is: "default", inner: def.innerType, value: def.defaultValue };
    case "ZodBranded":
      return { is: "wrapper", inner: def.type };
    case "ZodLazy":
      def.resolved ??= def.getter();
      return { is: "wrapper", inner: def.resolved };
    case "ZodPipeline":
      return { is: "pipe", inner: def.in, out: def.out };
    case "ZodEffects":
      if (def.effect.type === "refinement") return { is: "wrapper", inner: def.schema };
      if (def.effect.type === "transform") return { is: "pipe", inner: def.schema, out: undefined };
      return { is: "preprocess", inner: def.schema, apply: (value) => def.effect.transform(value, { path: [] }) };
    case "ZodEnum":
      return { is: "enum", values: def.values };
    case "ZodLiteral":
      return { is: "enum", values: [def.value] };
    case "ZodNativeEnum": {
      // A numeric TypeScript enum also maps each number back to its name.
      const values = Object.values<string | number>(def.values);
      return { is: "enum", values: values.filter((value) => typeof def.values[value] !== "number") };
    }
    case "ZodArray":
      return { is: "array", element: def.type };
    case "ZodObject":
      return {
        is: "object",
        shape: def.shape(),
        rest: restOf(def.catchall) ?? (def.unknownKeys === "passthrough" ? "any" : undefined),
      };
    case "ZodDiscriminatedUnion":
      return commonLayer("union", def);
    default:
      return commonLayer(def.typeName.slice(3).toLowerCase(), def);
  }
}

function commonLayer(type: string, def: Private): Layer {
  switch (type) {
    case "optional":
    case "nullable":
      return { is: type, inner: def.innerType };
    case "catch":
      return { is: "optional", inner: def.innerType };
    case "readonly":
      return { is: "wrapper", inner: def.innerType };
    case "string":
    case "number":
    case "boolean":
    case "bigint":
    case "date":
    case "null":
    case "undefined":
    case "never":
      return { is: type };
    case "void":
      return { is: "undefined" };
    case "any":
    case "unknown":
      return { is: "any" };
    case "set":
      return { is: "set", element: def.valueType };
    case "tuple":
      return { is: "tuple", items: def.items, rest: def.rest ?? undefined };
    case "record":
      return { is: "object", shape: {}, rest: def.valueType };
    case "union":
      return { is: "union", options: def.options, discriminator: def.discriminator };
    case "intersection":
      return { is: "intersection", left: def.left, right: def.right };
    default:
      return { is: "other" };
  }
}

function restOf(catchall: Schema | undefined): Schema | undefined {
  return catchall && layerOf(catchall).is !== "never" ? catchall : undefined;
}

export function descriptionOf(schema: Private): string | undefined {
  return (
    schema.description ??
    (isZod4(schema) ? (globalThis as Private).__zod_globalRegistry?.get(schema)?.description : undefined)
  );
}

export function settingsOf(schema: Schema): FieldSettings | undefined {
  return definitionOf(schema)[SETTINGS];
}

/** A copy of the schema that carries the settings; the original may be shared, so it is left alone. */
export function withSettings<S extends Schema>(schema: S, settings: FieldSettings): S {
  const original: Private = schema;
  const def = Object.defineProperties({} as Private, Object.getOwnPropertyDescriptors(definitionOf(schema)));
  def[SETTINGS] = { ...def[SETTINGS], ...settings };
  return isZod4(schema) ? original.clone(def, { parent: true }) : new original.constructor(def);
}

/** Makes `z.object(shape)` of a raw shape. Anything else is given back as it is. */
export function objectOfShape(given: object, zod: () => { object(shape: Private): Schema }): Schema {
  const fields = Object.values(given);
  if (isSchema(given) || Object.getPrototypeOf(given) !== Object.prototype || !fields.every(isSchema)) {
    return given as Schema;
  }
  const object = zod().object(given);
  if (fields.every((field) => isZod4(field) === isZod4(object))) return object;
  throw new UserError("The schema's fields come from another major version of zod than the project's.", {
    hint: "Wrap them with their own zod: z.object({ … }).",
  });
}

/** Whether a plain schema takes the value. An async refinement cannot be asked here, so it counts as yes. */
export function accepts(schema: Private, value: unknown): boolean {
  try {
    return schema.safeParse(value).success;
  } catch {
    return true;
  }
}

/** `describe` words zod 4's issues, after the user's own messages and error map have had their turn. */
export function parse(
  schema: Private,
  value: unknown,
  describe: (issue: ZodIssue) => string | undefined,
): Promise<ParseResult> {
  if (!isZod4(schema)) return schema.safeParseAsync(value);
  let config: Private;
  const error = (issue: ZodIssue) => {
    // An older zod 4 keeps its config to itself, so the project's copy is asked.
    config ??= (globalThis as Private).__zod_globalConfig ?? (host().zod() as Private).config?.() ?? {};
    return config.customError?.(issue) ?? describe(issue);
  };
  return schema.safeParseAsync(value, { error });
}

/** The values that a discriminated union offers, from the raw issue that zod 4 raises for it. */
export function discriminatorValues(issue: Private): unknown[] | undefined {
  const union = issue.inst?._zod;
  const values = union?.def?.discriminator && union.propValues?.[union.def.discriminator];
  return values ? [...values] : issue.options;
}

const FORMATS: Record<string, string> = {
  email: "email",
  url: "uri",
  uuid: "uuid",
  guid: "uuid",
  datetime: "date-time",
  date: "date",
};

/** zod 4's checks in zod 3's terms. A format such as `z.email()` is its own first check. */
function classicChecks(def: Private): Private[] {
  return [def, ...(def.checks ?? []).map((check: Private) => check._zod.def)].map((check) => ({
    kind:
      check.format?.replace(/.*int.*/, "int") ??
      /^(min|max|length)/.exec(check.check)?.[1] ??
      { greater_than: "min", less_than: "max" }[String(check.check)],
    value: check.value ?? check.minimum ?? check.maximum ?? check.length,
    inclusive: check.inclusive,
    regex: check.pattern,
  }));
}

/** What a string, a number or a list is checked for. */
function checksOf(schema: Private): Record<string, Private> {
  const {
    checks = [],
    minLength,
    maxLength,
    exactLength,
  } = isZod4(schema) ? ({ checks: classicChecks(schema._zod.def) } as Private) : schema._def;
  const bag: Record<string, Private> = {
    minimum: (exactLength ?? minLength)?.value,
    maximum: (exactLength ?? maxLength)?.value,
  };
  for (const { kind, value, inclusive = true, regex } of checks) {
    if (kind === "min" || kind === "length") bag[inclusive ? "minimum" : "exclusiveMinimum"] = value;
    if (kind === "max" || kind === "length") bag[inclusive ? "maximum" : "exclusiveMaximum"] = value;
    if (kind === "regex") bag.pattern = regex;
    if (kind === "int" || kind in FORMATS) bag.format = kind;
  }
  return bag;
}

/** The same, as JSON Schema keywords. */
export function constraintsOf(schema: Schema): Record<string, unknown> {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, format, pattern } = checksOf(schema);
  const { is } = layerOf(schema);
  if (is === "string")
    return { minLength: minimum, maxLength: maximum, format: FORMATS[format], pattern: portablePattern(pattern) };
  if (is !== "number") return { minItems: minimum, maxItems: maximum };
  const bounds = Object.entries({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }).filter(([, bound]) =>
    Number.isFinite(bound),
  );
  return { ...(format === "int" && { type: "integer" }), ...Object.fromEntries(bounds) };
}

/** A JSON Schema pattern has no flags, and is read as Unicode. */
function portablePattern(pattern: RegExp | undefined): string | undefined {
  try {
    return pattern && !/[ims]/.test(pattern.flags) ? new RegExp(pattern.source, "u").source : undefined;
  } catch {
    return undefined;
  }
}
