import { UserError, type ValueFormat, type ValueReadOptions, type ValueRow } from "jobwright/plugin";
import { parseRecord, stringifyRecord } from "./json-record.js";
import { MOST_RECORD_BYTES, recordTooLarge } from "./limits.js";
import { textOf } from "./text-chunks.js";

/** Finds where the items of an array end. `JSON.parse` reads each, and so checks it. */
export class Splitter {
  private stage: "before" | "inside" | "after" = "before";
  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  private line = 1;
  /** The item under way: its text from earlier chunks, and its first line once that is known. */
  private unfinished = "";
  private itemLine: number | undefined;
  private hasItems = false;

  constructor(private readonly options: ValueReadOptions) {}

  private mistake(message: string, line = this.line, hint?: string): UserError {
    return new UserError(`${this.options.name}, line ${line}: ${message}`, { hint });
  }

  private endItem(tail: string, isLast: boolean): ValueRow[] {
    const { itemLine } = this;
    const text = this.unfinished + tail;
    this.unfinished = "";
    this.itemLine = undefined;
    if (itemLine === undefined && isLast && !this.hasItems) return [];
    if (itemLine === undefined) throw this.mistake("There is a comma without a record beside it.");
    this.hasItems = true;
    const row = parseRecord(text, itemLine, this.options);
    // Where one item ends is then in doubt, so reading cannot go on.
    if (row.problem?.startsWith("Not valid JSON")) throw this.mistake(row.problem, itemLine);
    return [row];
  }

  private outsideArray(character: string): void {
    const hint =
      'For one JSON value a line, pass --read format=jsonl or the option { format: "jsonl" }. For any other JSON, use readInputJson.';
    if (this.stage === "after") throw this.mistake("There is more after the array's end.", this.line, hint);
    if (character !== "[") throw this.mistake("The file is not a JSON array.", this.line, hint);
    this.stage = "inside";
  }

  read(text: string): ValueRow[] {
    const rows: ValueRow[] = [];
    let start = 0;
    for (let index = 0; index < text.length; index++) {
      const character = text[index] as string;
      if (this.isInString) {
        if (character === '"' && !this.isEscaped) this.isInString = false;
        this.isEscaped = character === "\\" && !this.isEscaped;
      } else if (character === " " || character === "\n" || character === "\r" || character === "\t") {
        if (character === "\n") this.line++;
      } else if (this.stage !== "inside") {
        this.outsideArray(character);
        start = index + 1;
      } else if (this.depth === 0 && (character === "," || character === "]")) {
        rows.push(...this.endItem(text.slice(start, index), character === "]"));
        if (character === "]") this.stage = "after";
        start = index + 1;
      } else {
        this.itemLine ??= this.line;
        if (character === '"') this.isInString = true;
        else if (character === "{" || character === "[") this.depth++;
        else if (character === "}" || character === "]") this.depth--;
      }
    }
    if (this.itemLine !== undefined) this.unfinished += text.slice(start);
    if (this.unfinished.length > MOST_RECORD_BYTES) {
      throw recordTooLarge(
        `${this.options.name}, line ${this.itemLine}`,
        "Look there for a quote or a bracket that is not closed.",
      );
    }
    return rows;
  }

  end(): void {
    if (this.stage === "before") throw this.mistake("The file is empty, and not a JSON array.");
    if (this.stage === "inside") throw this.mistake("The file ends before its array does.", this.itemLine);
  }
}

export const jsonArray: ValueFormat = {
  kind: "values",
  contentType: "application/json",
  isText: true,

  async *read(bytes, options) {
    const splitter = new Splitter(options);
    for await (const text of textOf(bytes)) yield splitter.read(text);
    splitter.end();
  },

  /** Laid out as `writeJson` lays out the whole array. */
  async *write(records, options) {
    let count = 0;
    for await (const record of records) {
      const json = stringifyRecord(record, ++count, options, 2);
      yield `${count === 1 ? "[" : ","}\n  ${json.replaceAll("\n", "\n  ")}`;
    }
    yield count === 0 ? "[]\n" : "\n]\n";
  },
};
