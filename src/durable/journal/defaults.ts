// The arguments that were not typed. A default such as `() => new Date()` must not make each run other work.
import { crc32 } from "node:zlib";
import { isPlainObject } from "../../../plugins/zod-bridge/index.js";
import { fitsIn } from "../../terminal/brief.js";
import { holdsSecret } from "../../terminal/secret-fields.js";
import { spellValue } from "../spelling.js";
import type { Default } from "../state/journal.js";
import { decodeValue, encodeValue, unsaveablePartOf } from "../values.js";

/** Roughly the characters of JSON. */
const MOST_SIZE = 16_000;

/** A switch or a variable is a choice that someone made, as a typed flag is. */
function mayBeTakenOver(value: unknown): boolean {
  if (typeof value === "boolean" || unsaveablePartOf(value)) return false;
  return typeof value === "object" || !Object.values(process.env).includes(String(value));
}

export function defaultsOf(typed: unknown, args: unknown, parents: string[] = []): Default[] {
  if (!isPlainObject(typed) || !isPlainObject(args)) return [];
  return Object.entries(args).flatMap(([key, value]): Default[] => {
    const path = [...parents, key];
    if (typed[key] !== undefined) return defaultsOf(typed[key], value, path);
    if (value === undefined || !fitsIn(MOST_SIZE, value) || holdsSecret(key, value)) return [];
    const digest = crc32(spellValue(value));
    return [mayBeTakenOver(value) ? { path, digest, value: encodeValue(value) } : { path, digest }];
  });
}

const kindOf = (encoded: unknown) => Object.prototype.toString.call(decodeValue(encoded));

function changesBetween(current: Default[], earlier: Default[]) {
  return current.flatMap((now) => {
    const then = earlier.find(({ path }) => String(path) === String(now.path));
    if (!then || then.digest === now.digest) return [];
    const haveValues = now.value !== undefined && then.value !== undefined;
    return [{ then, canBeUndone: haveValues && kindOf(now.value) === kindOf(then.value) }];
  });
}

/** Whether a default has changed that a run cannot take over from an earlier one. */
export const isOtherWork = (current: Default[], earlier: Default[]) =>
  changesBetween(current, earlier).some(({ canBeUndone }) => !canBeUndone);

/** The earlier defaults that differ from the current ones, and are to be used in their place. */
export const defaultsToRestore = (current: Default[], earlier: Default[]) =>
  changesBetween(current, earlier).flatMap(({ then, canBeUndone }) => (canBeUndone ? [then] : []));

function withValueAt(target: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  const object = target as Record<string, unknown>;
  return { ...object, [key]: withValueAt(object[key], rest, value) };
}

export function withDefaults(args: unknown, defaults: Default[]): unknown {
  return defaults.reduce((changed, { path, value }) => withValueAt(changed, path, decodeValue(value)), args);
}
