import { type Field, type FieldSettings, type Literal, type Schema, UserError, type ValueType } from "jobwright/plugin";
import { accepts, descriptionOf, type Layer, layerOf, settingsOf } from "./zod-internals.js";

type ObjectType = Extract<ValueType, { kind: "object" }>;

const ANY: ValueType = { kind: "any" };
const knownFields = new WeakMap<Schema, Field>();

/** Peels a schema's wrappers, outermost first, and describes what is left. */
export function readField(key: string, schema: Schema): Field {
  const known = knownFields.get(schema);
  if (known?.key === key) return known;

  let required: boolean | undefined;
  let description: string | undefined;
  let readDefault: (() => unknown) | undefined;
  let settings: FieldSettings = {};
  const traits: Pick<ValueType, "nullable" | "parse" | "preprocess" | "secret"> = {};
  let current = schema;
  let layer: Layer;
  for (;;) {
    layer = layerOf(current);
    description ??= descriptionOf(current);
    settings = { ...settingsOf(current), ...settings };
    if (!("inner" in layer)) break;
    if (layer.is === "optional" || layer.is === "default") required ??= false;
    if (layer.is === "required") required ??= true;
    if (layer.is === "default") readDefault ??= layer.value;
    if (layer.is === "nullable") traits.nullable = true;
    if (layer.is === "preprocess") traits.preprocess ??= layer.apply;
    // `z.any().pipe(z.number())` declares its type on the far side.
    const typedLater = layer.is === "pipe" && layerOf(layer.inner).is === "any" ? layer.out : undefined;
    current = typedLater && layerOf(typedLater).is !== "other" ? typedLater : layer.inner;
  }

  if (settings.parse) traits.parse = settings.parse;
  if (settings.secret) traits.secret = true;
  if (settings.secret && readDefault) settings.defaultDescription ??= "***";

  const field: Field = {
    key,
    type: Object.assign(typeOfLayer(current, layer), traits),
    required: required ?? !allowsUndefined(layer),
    // A default may be a function with effects, so it is called only when shown.
    get defaultValue() {
      return readDefault?.();
    },
    description,
    settings,
    schema,
  };
  knownFields.set(schema, field);
  return field;
}

export function typeOf(schema: Schema): ValueType {
  return (knownFields.get(schema) ?? readField("", schema)).type;
}

function allowsUndefined(layer: Layer): boolean {
  if (layer.is === "union") return layer.options.some((option) => !readField("", option).required);
  if (layer.is === "enum") return layer.values.includes(undefined);
  return layer.is === "any" || layer.is === "undefined";
}

/** Children are read on first use, since a schema may contain itself. */
function typeOfLayer(schema: Schema, layer: Layer): ValueType {
  switch (layer.is) {
    case "string":
      return { kind: "string", accepts: (text) => accepts(schema, text) };
    case "number":
    case "boolean":
    case "bigint":
    case "date":
    case "null":
      return { kind: layer.is };
    case "enum":
      return { kind: "enum", values: layer.values.filter((value) => value !== undefined) };
    case "array":
    case "set":
      return {
        kind: layer.is,
        get element() {
          return typeOf(layer.element);
        },
      };
    case "tuple":
      return {
        kind: "tuple",
        get items() {
          return layer.items.map(typeOf);
        },
        get rest() {
          return layer.rest && typeOf(layer.rest);
        },
      };
    case "object": {
      let fields: Field[] | undefined;
      return {
        kind: "object",
        get fields() {
          fields ??= Object.entries(layer.shape).map(([key, child]) => readField(key, child));
          return fields;
        },
        get rest() {
          return layer.rest === "any" ? ANY : layer.rest && typeOf(layer.rest);
        },
      };
    }
    case "union": {
      const options = layer.options.filter((option) => layerOf(option).is !== "undefined");
      return unionOf(options.map(typeOf), layer.discriminator);
    }
    case "intersection":
      return intersectionOf(typeOf(layer.left), typeOf(layer.right));
    default:
      return { kind: "any" };
  }
}

function unionOf(types: ValueType[], discriminator?: string): ValueType {
  const flat = [...new Set(types.flatMap((type) => (type.kind === "union" ? type.options : [type])))];
  const nullable = [...types, ...flat].some((type) => type.nullable || type.kind === "null");
  const options = flat.filter((type) => type.kind !== "null");
  const [first] = options;
  if (!first) return { kind: "null" };
  if (options.every((type) => type.kind === "enum")) {
    return { kind: "enum", values: [...new Set<Literal>(options.flatMap((type) => type.values))], nullable };
  }
  const isUniform = options.every((type) => type.kind === first.kind && ["boolean", "number"].includes(type.kind));
  if (options.length === 1 || isUniform) return Object.assign(copyOf(first), { nullable });
  return { kind: "union", options, discriminator, nullable };
}

function intersectionOf(left: ValueType, right: ValueType): ValueType {
  if (left.kind === "union") {
    const options = left.options.map((option) => intersectionOf(option, right));
    return unionOf(options, left.discriminator);
  }
  if (right.kind === "union") return intersectionOf(right, left);
  if (left.kind !== "object" || right.kind !== "object") return copyOf(left.kind === "any" ? right : left);
  const added = right.fields.filter(({ key }) => !left.fields.some((field) => field.key === key));
  return { kind: "object", fields: [...left.fields, ...added], rest: left.rest ?? right.rest };
}

/** Copies getters without calling them. */
function copyOf<T extends object>(source: T): T {
  return Object.defineProperties({} as T, Object.getOwnPropertyDescriptors(source));
}

export function objectOptions(type: ValueType): ObjectType[] {
  return (type.kind === "union" ? type.options : [type]).filter((option) => option.kind === "object");
}

/** The fields of an object. For a union of objects: those of any option, required only if all require them. */
export function fieldsOfType(type: ValueType): Field[] {
  if (type.kind === "object") return type.fields;
  const options = objectOptions(type);
  const all = options.flatMap((option) => option.fields);
  return [...new Set(all.map((field) => field.key))].map((key) => {
    const namesakes = all.filter((field) => field.key === key);
    return Object.assign(copyOf(namesakes[0] as Field), {
      type: unionOf(namesakes.map((field) => field.type)),
      required: namesakes.length === options.length && namesakes.every((field) => field.required),
      description: namesakes.find((field) => field.description)?.description,
    });
  });
}

/** The type of a job's whole input. A job without a schema takes nothing. */
export function inputTypeOf(schema: Schema | undefined): ValueType {
  const type: ValueType = schema ? typeOf(schema) : { kind: "object", fields: [], rest: undefined };
  if (objectOptions(type).length === 0) {
    throw new UserError(`A job's schema must describe an object, not ${type.kind}.`, {
      hint: "Wrap it: z.object({ value: … }).",
    });
  }
  return type;
}

export function fieldsOf(schema: Schema | undefined): Field[] {
  return fieldsOfType(inputTypeOf(schema));
}

export interface FieldInfo {
  /** The base type under all wrappers, such as `"string"`, `"number"`, `"array"` or `"enum"`. */
  typeName: string;
  isOptional: boolean;
  defaultValue: unknown;
  enumValues: Literal[] | undefined;
  description: string | undefined;
}

export function extractFieldInfo(schema: Schema): FieldInfo {
  const { type, required, defaultValue, description } = readField("", schema);
  const enumValues = type.kind === "enum" ? type.values : undefined;
  return { typeName: typeNameOf(type), isOptional: !required, defaultValue, enumValues, description };
}

export function typeNameOf(type: ValueType): string {
  return type.kind === "object" && type.rest && type.fields.length === 0 ? "record" : type.kind;
}

export function isList(type: ValueType): boolean {
  // A field's own `parse` takes one word, whatever it makes of it.
  if (type.parse) return false;
  if (type.kind === "union") return type.options.some(isList);
  return type.kind === "array" || type.kind === "set" || type.kind === "tuple";
}

/** The closed set of values that a field, or each item of a list, can take. */
export function choicesOf(type: ValueType): Literal[] | undefined {
  if (type.parse) return undefined;
  const item = type.kind === "array" || type.kind === "set" ? type.element : type;
  return item.kind === "enum" ? item.values : undefined;
}

/** Whether a flag of this type stands without a value. */
export const isSwitch = (type: ValueType) => type.kind === "boolean" && !type.parse;
