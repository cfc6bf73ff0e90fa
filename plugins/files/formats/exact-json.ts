// JSON that is read and written without a silent loss.
import { type FormatOptions, parseJson, UserError } from "jobwright/plugin";
import { plainValueOf, refusalFor } from "./backend-values.js";

export interface JsonOptions {
  /** Gives an integer beyond ±2^53 as a bigint. Without it, one that would change is an error. */
  bigint?: boolean | undefined;
}

const MAY_NOT_FIT = /\d[\d.]{15}|\de[+-]?\d{3}/i;

/** Stands for a bigint while `JSON` does the rest. */
const MARK = `bigint-${Math.random().toString(36).slice(2)}:`;

/** Each number of valid JSON that may not fit a double, with its position. */
function* longNumbersIn(text: string): Generator<{ token: string; start: number }> {
  const tokens = /"|-?\d[\d.eE+-]*/g;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    if (match[0] !== '"') {
      if (MAY_NOT_FIT.test(match[0])) yield { token: match[0], start: match.index };
      continue;
    }
    let end = match.index + 1;
    while (text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    tokens.lastIndex = end + 1;
  }
}

export interface Inexact {
  message: string;
  position: number;
  isInteger: boolean;
}

function significantDigits(token: string): string {
  const digits = token.replace(/e.*/i, "").replace(/\D/g, "");
  return digits.slice(0, digits.search(/[1-9]0*$/) + 1).replace(/^0+/, "");
}

/** Other languages print a double with more digits than it needs (0.10000000000000001), and mean that double. */
function losesDigits(token: string, value: number): boolean {
  const digits = significantDigits(token);
  if (digits === significantDigits(String(value))) return false;
  return digits.length > 100 || digits !== significantDigits(value.toPrecision(digits.length));
}

/** Gives the parsed value with its large integers as bigints, or throws what `refuse` makes of a number that changed. */
export function withExactNumbers(
  text: string,
  parsed: unknown,
  { bigint, checksFractions }: JsonOptions & { checksFractions?: boolean },
  refuse: (inexact: Inexact) => Error,
): unknown {
  if (!MAY_NOT_FIT.test(text)) return parsed;
  let marked = "";
  let done = 0;
  for (const { token, start } of longNumbersIn(text)) {
    const value = Number(token);
    const digits = /^(-?\d+)(\.0+)?$/.exec(token)?.[1];
    const hasChanged = digits
      ? String(value) !== digits
      : !Number.isFinite(value) || (checksFractions && losesDigits(token, value));
    if (digits && bigint && !Number.isSafeInteger(value)) {
      marked += `${text.slice(done, start)}"${MARK}${digits}"`;
      done = start + token.length;
    } else if (hasChanged) {
      const message = `${token} does not fit a number exactly (it would become ${value}).`;
      throw refuse({ message, position: start, isInteger: digits !== undefined });
    }
  }
  if (done === 0) return parsed;
  return withBigints(JSON.parse(marked + text.slice(done)));
}

/** Puts a bigint in place of each mark. A reviver would overflow the stack on a deep value. */
function withBigints(value: unknown): unknown {
  const root: Record<string, unknown> = { value };
  const waiting = [root];
  for (let holder = waiting.pop(); holder; holder = waiting.pop()) {
    for (const [key, item] of Object.entries(holder)) {
      if (typeof item === "string" && item.startsWith(MARK)) holder[key] = BigInt(item.slice(MARK.length));
      else if (typeof item === "object" && item !== null) waiting.push(item as Record<string, unknown>);
    }
  }
  return root.value;
}

export function parseExactJson(text: string, name: string, { bigint }: JsonOptions): unknown {
  return withExactNumbers(text, parseJson(text, name), { bigint }, ({ message, position, isInteger }) => {
    const before = text.slice(0, position);
    const place = `line ${before.split("\n").length}, column ${position - before.lastIndexOf("\n")}`;
    const hint = isInteger ? "Pass the option { bigint: true } to get it as a bigint." : "Write it as a string.";
    return new UserError(`${name}, ${place}: ${message}`, { hint });
  });
}

/** JSON would write these as `{}`. */
const OPAQUE =
  /^\[object (Promise|Weak\w+|\w*Generator|\w* Iterator|\w*ArrayBuffer|DataView|Blob|File|ReadableStream)\]$/;

function objectOfMap(map: Map<unknown, unknown>, refuse: (what: string) => Error): object {
  const object = Object.fromEntries([...map].filter(([key]) => Object(key) !== key) as [string, unknown][]);
  if (Object.keys(object).length < map.size) throw refuse("a Map whose keys are not distinct as text");
  return object;
}

interface StringifyOptions {
  indent?: number | undefined;
  /** Set for a record, in which a database client's objects are written as the values that they stand for. */
  record?: Pick<FormatOptions, "audience">;
}

/** `JSON.stringify` has called `toJSON` by now, so the object is taken from its holder. */
function inRecord(original: unknown, json: unknown, key: string, subject: string, audience: FormatOptions["audience"]) {
  if (typeof original !== "object" || original === null || original.constructor === Object) return json;
  const context = { audience, refuse: refusalFor(subject, key) };
  const plain = plainValueOf(original, context);
  if (plain !== original) return plain;
  const isOtherObject = json !== original && typeof json === "object" && json !== null;
  return isOtherObject ? plainValueOf(json, context) : json;
}

/** What JSON lacks is spelt as in `--json`, but a bigint keeps its digits as a number. What has no spelling is refused,
 * in a message that starts with `subject`. */
export function stringifyWhole(
  data: unknown,
  subject: string,
  { indent, record }: StringifyOptions,
): string | undefined {
  let hasBigints = false;
  const json = JSON.stringify(
    data,
    function (this: Record<string, unknown>, key, given: unknown) {
      const value = record ? inRecord(this[key], given, key, subject, record.audience) : given;
      if (typeof value === "string" || typeof value === "boolean") return value;
      if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
      if (typeof value === "bigint") {
        hasBigints = true;
        return MARK + value;
      }
      const refuse = (what: string) =>
        new TypeError(`${subject} ${what}${key && ` in "${key}"`}, which JSON cannot hold.`);
      if (value === null && this[key] instanceof Date) throw refuse("an invalid date");
      if (typeof value === "symbol" || (typeof value === "function" && Array.isArray(this)))
        throw refuse(`a ${typeof value}`);
      if (typeof value !== "object" || value === null || Array.isArray(value) || value.constructor === Object)
        return value;

      if (value instanceof Set) return [...value];
      if (value instanceof Map) return objectOfMap(value, refuse);
      if (value instanceof RegExp || value instanceof URLSearchParams) return String(value);
      if (value instanceof Error) return { ...value, name: value.name, message: value.message };
      const kind = OPAQUE.exec(Object.prototype.toString.call(value))?.[1];
      if (kind) throw refuse(`a ${kind}`);
      return value;
    },
    indent,
  );
  return hasBigints ? json.replace(new RegExp(`"${MARK}(-?\\d+)"`, "g"), "$1") : json;
}
