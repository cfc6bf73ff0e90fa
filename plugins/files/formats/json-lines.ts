import type { ValueFormat, ValueRow } from "jobwright/plugin";
import { Splitter } from "./json-array.js";
import { parseRecord, stringifyRecord } from "./json-record.js";
import { MOST_RECORD_BYTES, recordTooLarge } from "./limits.js";
import { textOf } from "./text-chunks.js";

/** Splitting at a string is much faster than at a pattern. */
const linesOf = (text: string) => (text.includes("\r") ? text.split(/\r\n|\n|\r/) : text.split("\n"));

/** No line of JSON Lines is a lone bracket, so such a file can only be one array. */
const OPENS_ARRAY = /^\s*\[[ \t]*[\r\n]/;

export const jsonLines: ValueFormat = {
  kind: "values",
  contentType: "application/jsonl",
  isText: true,

  async *read(bytes, options) {
    let unfinished = "";
    let endedInReturn = false;
    let line = 0;
    let array: Splitter | undefined;
    const rowsOf = (lines: string[]) => {
      const rows: ValueRow[] = [];
      for (const text of lines) {
        line++;
        if (text.trim() !== "") rows.push(parseRecord(text, line, options));
      }
      return rows;
    };
    for await (const text of textOf(bytes)) {
      if (!array && line === 0 && unfinished === "" && OPENS_ARRAY.test(text)) {
        options.log?.info(`${options.name}: It is read as one JSON array.`);
        array = new Splitter(options);
      }
      if (array) {
        yield array.read(text);
        continue;
      }
      const lines = linesOf(endedInReturn ? text.replace(/^\n/, "") : text);
      endedInReturn = text.endsWith("\r");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? "";
      yield rowsOf(lines);
      if (unfinished.length > MOST_RECORD_BYTES) {
        const hint = 'If the file is one JSON array, pass --read format=json or the option { format: "json" }.';
        throw recordTooLarge(`${options.name}, line ${line + 1}`, hint);
      }
    }
    array?.end();
    yield rowsOf([unfinished]);
  },

  async *write(records, options) {
    let count = 0;
    for await (const record of records) yield `${stringifyRecord(record, ++count, options)}\n`;
  },
};
