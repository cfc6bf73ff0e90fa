import type { Schema } from "jobwright/plugin";
import { readField } from "./fields.js";
import { toJson } from "./show.js";
import { constraintsOf, descriptionOf, type Layer, layerOf } from "./zod-internals.js";

export type JsonSchema = Record<string, unknown>;

/** A schema that makes a new copy of itself at each level never repeats, so it is cut off. */
const DEEPEST = 60;

const asJson = (value: unknown) => JSON.parse(toJson(value) ?? "null");

/** JSON Schema 2020-12 for what is typed in, or for what `--json` prints. What JSON Schema cannot say is left open. */
export function toJsonSchema(root: Schema, side: "input" | "output"): JsonSchema {
  const definitions: Record<string, JsonSchema> = {};
  const names = new Map<Schema, string>();
  const open = new Set<Schema>();

  const convert = (schema: Schema): JsonSchema => {
    if (open.size > DEEPEST) return {};
    if (open.has(schema)) names.set(schema, names.get(schema) ?? `schema${names.size}`);
    if (names.has(schema)) return { $ref: `#/$defs/${names.get(schema)}` };
    open.add(schema);
    const description = descriptionOf(schema);
    const result = { ...convertLayer(layerOf(schema), schema), ...(description && { description }) };
    open.delete(schema);
    const name = names.get(schema);
    if (name) definitions[name] = result;
    return result;
  };

  const convertLayer = (layer: Layer, schema: Schema): JsonSchema => {
    switch (layer.is) {
      case "nullable":
        return { anyOf: [convert(layer.inner), { type: "null" }] };
      case "default": {
        // Where a transform comes first, the default is a value that could not be typed in.
        const isTypable = side === "input" && layerOf(layer.inner).is !== "pipe";
        const isShown = isTypable && !readField("", schema).settings.secret;
        return { ...convert(layer.inner), default: isShown ? asJson(layer.value()) : undefined };
      }
      case "pipe":
        if (side === "output") return layer.out ? convert(layer.out) : {};
        return convert(layer.out && layerOf(layer.inner).is === "any" ? layer.out : layer.inner);
      case "string":
      case "number":
        return { type: layer.is, ...constraintsOf(schema) };
      case "boolean":
      case "null":
        return { type: layer.is };
      case "bigint":
        return { type: "string", pattern: "^-?\\d+$" };
      case "date":
        return { type: "string", format: "date-time" };
      case "enum": {
        const values: unknown[] = asJson(layer.values.filter((value) => value !== undefined));
        const [type, other] = new Set(values.map((value) => (value === null ? "null" : typeof value)));
        return type ? { type: other ? undefined : type, enum: values } : { not: {} };
      }
      case "array":
      case "set":
        return { type: "array", items: convert(layer.element), ...constraintsOf(schema) };
      case "tuple": {
        const prefixItems = layer.items.length > 0 ? layer.items.map(convert) : undefined;
        const minItems = layer.items.findLastIndex((item) => readField("", item).required) + 1;
        return { type: "array", prefixItems, items: layer.rest ? convert(layer.rest) : false, minItems };
      }
      case "object":
        return convertObject(layer);
      case "union":
        return { anyOf: layer.options.filter((option) => layerOf(option).is !== "undefined").map(convert) };
      case "intersection":
        return {
          allOf: [layer.left, layer.right].map((part) => ({ ...convert(part), additionalProperties: undefined })),
        };
      default:
        return "inner" in layer ? convert(layer.inner) : {};
    }
  };

  const convertObject = ({ shape, rest }: Extract<Layer, { is: "object" }>): JsonSchema => {
    const entries = Object.entries(shape);
    const required = entries.flatMap(([key, child]) => (readField(key, child).required ? key : []));
    return {
      type: "object",
      properties: Object.fromEntries(entries.map(([key, child]) => [key, convert(child)])),
      required: required.length > 0 ? required : undefined,
      additionalProperties: rest === undefined ? false : rest === "any" ? true : convert(rest),
    };
  };

  const result = convert(root);
  return names.size > 0 ? { ...result, $defs: definitions } : result;
}
