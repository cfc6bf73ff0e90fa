// The lines of a job's help that say what a field takes, beyond its type.
import type { Field } from "jobwright/plugin";
import { type JsonSchema, toJsonSchema } from "./json-schema.js";

/** The JSON Schema of a field's value, less the `null` that it may also take. */
function valueSchemaOf(schema: JsonSchema): JsonSchema {
  const options = (schema.anyOf as JsonSchema[] | undefined)?.filter(({ type }) => type !== "null");
  return options?.length === 1 && options[0] ? valueSchemaOf(options[0]) : schema;
}

function limitsOf(schema: JsonSchema): [label: string, value: unknown][] {
  const isText = schema.type === "string";
  const limits: [string, unknown][] = [
    ["Min", schema.minimum],
    ["Greater than", schema.exclusiveMinimum],
    ["Max", schema.maximum],
    ["Less than", schema.exclusiveMaximum],
    ["Min length", schema.minLength],
    ["Max length", schema.maxLength],
    ["Min items", schema.minItems],
    ["Max items", schema.maxItems],
    ["Format", schema.type === "integer" ? "integer" : schema.format],
    ["Pattern", isText && !schema.format ? schema.pattern : undefined],
  ];
  return limits.filter(([, value]) => value !== undefined);
}

export function itemCountsOf(field: Field): { least: number; most: number } {
  const { minItems = 0, maxItems = Number.POSITIVE_INFINITY } = valueSchemaOf(toJsonSchema(field.schema, "input"));
  return { least: Number(minItems), most: Number(maxItems) };
}

/** `itemType` names a list's items. */
export function limitLines(field: Field, itemType: string | undefined): string[] {
  // JSON Schema describes these as strings of some shape, which is no limit of the user's.
  const isOwn = (kind: string) => kind !== "bigint" && kind !== "date";
  const { type } = field;
  if (!isOwn(type.kind)) return [];
  const schema = valueSchemaOf(toJsonSchema(field.schema, "input"));
  const lines = limitsOf(schema).map(([label, value]) => `${label}: ${value}`);
  if (!itemType) return lines;
  const hasOwnItems = "element" in type && isOwn(type.element.kind);
  const ofItems = hasOwnItems ? limitsOf(valueSchemaOf(Object(schema.items))) : [];
  const details = ofItems.map(([label, value]) => `${label.toLowerCase()}: ${value}`).join(", ");
  return [`Items: ${itemType}${details && ` (${details})`}`, ...lines];
}
