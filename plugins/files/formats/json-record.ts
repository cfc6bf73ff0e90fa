import { type FormatOptions, messageOf, type ValueReadOptions, type ValueRow } from "jobwright/plugin";
import { type Inexact, stringifyWhole, withExactNumbers } from "./exact-json.js";
import { outlineOfJson } from "./json-outline.js";
import { MOST_JSON_DEPTH } from "./limits.js";
import { repeatedKey } from "./repeated-keys.js";

/** One record's JSON, which starts at `line`. */
export function parseRecord(text: string, line: number, { takesBigints }: ValueReadOptions): ValueRow {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    // V8 quotes the text around the fault, which may be private data.
    const reason = messageOf(error).replace(/, (\.\.\.)?".*| \(line \d+ column \d+\)$/s, "");
    return { line, value: text, problem: `Not valid JSON: ${reason}` };
  }
  const outline = outlineOfJson(text);
  if (outline.depth > MOST_JSON_DEPTH) {
    const problem = `The record is nested ${outline.depth} deep, and the limit is ${MOST_JSON_DEPTH}. Save it flatter.`;
    return { line, value: text, problem };
  }
  const twice = repeatedKey(text, parsed, outline);
  if (twice !== undefined) return { line, value: text, problem: `The key "${twice}" is there twice. Keep one.` };
  if (!outline.hasLongNumber) return { line, value: parsed };
  try {
    const refuse = ({ message, position, isInteger }: Inexact) => {
      const before = text.slice(Math.max(0, position - 200), position);
      const key = /"([^"]*)"\s*:\s*$/.exec(before)?.[1];
      const place = key === undefined ? "" : `In "${key}", `;
      const remedy = isInteger ? "Read it with a schema that has z.bigint() there." : "Save it as a string.";
      return new Error(`${place}${message} ${remedy}`);
    };
    return { line, value: withExactNumbers(text, parsed, { bigint: takesBigints, checksFractions: true }, refuse) };
  } catch (error) {
    return { line, value: text, problem: messageOf(error) };
  }
}

export function stringifyRecord(
  record: unknown,
  number: number,
  { name, audience }: FormatOptions,
  indent?: number,
): string {
  const caller = `Record ${number} for ${name}`;
  const json = stringifyWhole(record, `${caller} holds`, { indent, record: { audience } });
  if (json === undefined) throw new TypeError(`${caller} is ${typeof record}, which JSON cannot hold.`);
  return json;
}
