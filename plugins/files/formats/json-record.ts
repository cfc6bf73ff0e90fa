import { messageOf, type ValueReadOptions, type ValueRow } from "jobwright/plugin";
import { stringifyWhole, withExactNumbers } from "./exact-json.js";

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
  try {
    const refuse = ({ message, position }: { message: string; position: number }) => {
      const key = /"((?:[^"\\]|\\.)*)"\s*:\s*$/.exec(text.slice(Math.max(0, position - 200), position))?.[1];
      const remedy = "Read it with a schema that has z.bigint() there, or save it as a string.";
      return new Error(`${key === undefined ? "" : `In "${key}", `}${message} ${remedy}`);
    };
    return { line, value: withExactNumbers(text, parsed, { bigint: takesBigints, checksFractions: true }, refuse) };
  } catch (error) {
    return { line, value: text, problem: messageOf(error) };
  }
}

export function stringifyRecord(record: unknown, number: number, name: string, indent?: number): string {
  const caller = `Record ${number} for ${name}`;
  const json = stringifyWhole(record, `${caller} holds`, indent);
  if (json === undefined) throw new TypeError(`${caller} is ${typeof record}, which JSON cannot hold.`);
  return json;
}

/** UTF-8 as text. A character may lie across two chunks. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
}
