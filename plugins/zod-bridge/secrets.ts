// Finds the values that a schema marks as secrets.
import type { Schema, ValueType } from "jobwright/plugin";
import { isPlainObject, Words } from "./coerce.js";
import { typeOf } from "./fields.js";

export interface MarkedSecret {
  /** The name of the nearest field. */
  key: string;
  text: string;
}

const optionsOf = (type: ValueType) => (type.kind === "union" ? [type, ...type.options] : [type]);

function itemTypesOf(type: ValueType): ValueType[] {
  if (type.kind === "array" || type.kind === "set") return [type.element];
  return type.kind === "tuple" ? [...type.items, ...(type.rest ? [type.rest] : [])] : [];
}

function propertyTypesOf(type: ValueType, key: string): ValueType[] {
  if (type.kind !== "object") return [];
  const declared = type.fields.find((field) => field.key === key)?.type ?? type.rest;
  return declared ? [declared] : [];
}

/** Whether a value of this type, or an item of it, is marked. */
export function isMarkedSecret(type: ValueType): boolean {
  const options = optionsOf(type);
  return [...options, ...options.flatMap(itemTypesOf)].some(({ secret }) => secret);
}

/** `input` may be raw, converted or validated. All that is inside a marked list or object is marked. */
export function markedSecretsIn(schema: Schema | undefined, input: unknown): MarkedSecret[] {
  const found: MarkedSecret[] = [];
  const seen = new Set<unknown>();
  const visit = (value: unknown, key: string, declared: ValueType[], isInsideSecret: boolean): void => {
    const types = declared.flatMap(optionsOf);
    const isSecret = isInsideSecret || types.some(({ secret }) => secret);
    if (!isSecret && types.length === 0) return;
    if (["string", "number", "bigint"].includes(typeof value)) {
      if (isSecret && value !== "") found.push({ key, text: String(value) });
      return;
    }
    if (seen.has(value)) return;
    seen.add(value);
    if (value instanceof Words) {
      for (const text of value.texts) visit(text, key, [], isSecret || declared.some(isMarkedSecret));
    } else if (Array.isArray(value) || value instanceof Set) {
      const itemTypes = types.flatMap(itemTypesOf);
      for (const item of value) visit(item, key, itemTypes, isSecret);
    } else if (isPlainObject(value)) {
      for (const [inner, item] of Object.entries(value)) {
        const innerTypes = types.flatMap((type) => propertyTypesOf(type, inner));
        visit(item, inner, innerTypes, isSecret);
      }
    }
    seen.delete(value);
  };
  if (schema) visit(input, "", [typeOf(schema)], false);
  return found;
}
