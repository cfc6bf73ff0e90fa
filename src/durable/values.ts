// Values as JSON, in a payload and in saved state. This encoding must never change.
import { isPlainObject } from "../../plugins/zod-bridge/index.js";

/** JSON lacks some types, so they travel as `{ "$": [type, value] }`, as does an object that has that key itself. */
export function encodeValue(value: unknown): unknown {
  if (typeof value === "bigint") return { $: ["bigint", String(value)] };
  if (typeof value === "number" && (Object.is(value, -0) || !Number.isFinite(value))) {
    return { $: ["number", value === 0 ? "-0" : String(value)] };
  }
  if (value instanceof Date) return { $: ["date", value.toISOString()] };
  if (value instanceof Set) return { $: ["set", encodeValue([...value])] };
  if (Array.isArray(value)) return value.map(encodeValue);
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).flatMap(([key, item]) =>
    item === undefined ? [] : [[key, encodeValue(item)]],
  );
  return "$" in value ? { $: ["object", entries] } : Object.fromEntries(entries);
}

const REVIVERS: Record<string, (value: never) => unknown> = {
  bigint: BigInt,
  number: Number,
  date: (text: string) => new Date(text),
  set: (items: unknown[]) => new Set(items),
  object: Object.fromEntries,
};

export function revive(_key: string, value: unknown): unknown {
  return isPlainObject(value) && Array.isArray(value.$) ? REVIVERS[value.$[0]]?.(value.$[1] as never) : value;
}

export const decodeValue = (encoded: unknown): unknown => JSON.parse(JSON.stringify(encoded), revive);

/** Names the first part of a value that would not come back from `encodeValue` as it is. */
export function unsaveablePartOf(value: unknown, parents: unknown[] = []): string | undefined {
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  if (typeof value !== "object" || value === null) return undefined;
  if (parents.includes(value)) return "an object that contains itself";
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "an invalid Date" : undefined;
  const isList = Array.isArray(value) || value instanceof Set;
  if (!isList && !isPlainObject(value)) return `an instance of ${value.constructor?.name}`;
  for (const item of isList ? value : Object.values(value)) {
    const part =
      isList && item === undefined ? "a list with undefined in it" : unsaveablePartOf(item, [...parents, value]);
    if (part) return part;
  }
  return undefined;
}
