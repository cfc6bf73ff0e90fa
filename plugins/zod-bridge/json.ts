import { parseJson, UserError } from "jobwright/plugin";
import { toNumber } from "./scalars.js";

export const MAX_JSON_BYTES = 32 * 1024 * 1024;
const MAX_JSON_DEPTH = 100;

/** A JSON number that a double cannot hold, kept as digits until its declared type is known. */
export class LongNumber {
  constructor(readonly digits: string) {}
}

/** Parses JSON arguments, refusing what `JSON.parse` would silently round, drop or choke on. */
export function parseArgumentJson(text: string, name: string): unknown {
  if (Buffer.byteLength(text) > MAX_JSON_BYTES) throw tooLarge(name);
  const value = parseJson(text, name);
  const longNumbers = scan(text, name);
  if (longNumbers.length === 0) return value;

  const mark = `long-number-${Math.random()}`;
  let marked = "";
  let done = 0;
  for (const [start, end] of longNumbers) {
    marked += `${text.slice(done, start)}{"${mark}":"${text.slice(start, end)}"}`;
    done = end;
  }
  return JSON.parse(marked + text.slice(done), (_key, item) => (item?.[mark] ? new LongNumber(item[mark]) : item));
}

export function tooLarge(name: string): UserError {
  return new UserError(`${name} is larger than the limit of ${MAX_JSON_BYTES / 1024 / 1024} MiB.`, {
    hint: "Put the data in an input file, and pass its name.",
  });
}

/** Walks valid JSON: checks its depth and keys, and finds the numbers that would be rounded. */
function scan(text: string, name: string): [start: number, end: number][] {
  const longNumbers: [number, number][] = [];
  const open: Set<string>[] = [];
  const tokens = /["{}[\]]|-?\d[\d.eE+-]*/g;
  const colon = /\s*:/y;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const [token] = match;
    if (token === "{" || token === "[") {
      if (open.push(new Set()) > MAX_JSON_DEPTH) {
        throw new UserError(`${name} is nested deeper than the limit of ${MAX_JSON_DEPTH} levels.`);
      }
    } else if (token === "}" || token === "]") {
      open.pop();
    } else if (token === '"') {
      let end = match.index + 1;
      while (text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
      tokens.lastIndex = colon.lastIndex = end + 1;
      if (!colon.test(text)) continue;
      const key = JSON.parse(text.slice(match.index, end + 1));
      if (key === "__proto__") throw new UserError(`${name} has the key "__proto__", which is not allowed.`);
      if (open.at(-1)?.has(key)) throw new UserError(`${name} has the key "${key}" twice.`, { hint: "Keep one." });
      open.at(-1)?.add(key);
    } else if (!/^-?\d{1,15}$/.test(token) && !isFloatOrExact(token)) {
      longNumbers.push([match.index, tokens.lastIndex]);
    }
  }
  return longNumbers;
}

/** Other languages print a double with 17 digits (0.10000000000000001), and that double is what they mean. */
function isFloatOrExact(token: string): boolean {
  return typeof toNumber(token) === "number" || (token.includes(".") && Number(token).toPrecision(17) === token);
}
