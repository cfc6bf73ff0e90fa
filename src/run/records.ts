// The public functions that read and write records. Their work is imported on first use, so that it costs other jobs nothing.
import { fileLog, writeEncoded } from "../../plugins/files/index.js";
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { OutputOf, Schema } from "../core/fields.js";
import { checkDelimiter, type ReadRecordsOptions, type WriteRecordsOptions } from "../records/options.js";
import { RecordSource, type Rows } from "../records/source.js";
import { currentRun, currentTask } from "./current-run.js";

export type { InvalidRecord, ReadRecordsOptions, WriteRecordsOptions } from "../records/options.js";

const READ_OPTIONS = [
  "schema",
  "format",
  "encoding",
  "delimiter",
  "onInvalid",
  "decimal",
  "dateFormat",
  "header",
  "aliases",
  "nulls",
  "quote",
  "escape",
  "timeZone",
  "sheet",
  "rejects",
];
const WRITE_OPTIONS = ["format", "columns", "delimiter", "audience", "decimal"];

/** Opens a generator at its first step. A generator around it would double the cost of each record. */
function lazyIterator(open: () => Promise<AsyncIterator<unknown>>): AsyncIterator<unknown> {
  let opening: Promise<AsyncIterator<unknown>> | undefined;
  let opened: AsyncIterator<unknown> | undefined;
  const first = async () => {
    opening ??= open();
    opened = await opening;
    return opened.next();
  };
  return {
    next: () => (opened ? opened.next() : first()),
    async return() {
      // A failure to open is reported by the step that asked for it.
      const generator = await opening?.catch(() => undefined);
      await generator?.return?.(undefined);
      return { done: true, value: undefined };
    },
  };
}

/** The records of an input file, one at a time. Without a schema, a CSV's cells are strings under their headings. */
export function readInputRecords<S extends Schema>(
  path: string,
  options: ReadRecordsOptions<S> & { schema: S },
): AsyncIterable<OutputOf<S>>;
export function readInputRecords<Row = Record<string, string>>(
  path: string,
  options?: ReadRecordsOptions,
): AsyncIterable<Row>;
export function readInputRecords(path: string, options: ReadRecordsOptions = {}): AsyncIterable<unknown> {
  checkKeys("readInputRecords", options, READ_OPTIONS);
  checkDelimiter(options.delimiter);
  const overrides = currentRun()?.readOverrides;
  const open = async () => {
    const { openRecords } = await import("../records/read.js");
    const { isOutsideUtc, watchForUtcDays } = await import("../records/zone-trap.js");
    const applied = overrides ? await overrides.appliedTo(path, options) : options;
    const records = await openRecords(path, applied, currentTask());
    return options.schema && isOutsideUtc() ? watchForUtcDays(records, path, fileLog()) : records;
  };
  return { [Symbol.asyncIterator]: () => lazyIterator(open) };
}

function checkAudience({ audience, decimal }: WriteRecordsOptions): void {
  if (audience !== undefined && audience !== "program" && audience !== "excel") {
    throw new UserError(`The option audience is "program" or "excel", not ${JSON.stringify(audience)}.`);
  }
  if (decimal !== undefined && decimal !== "." && decimal !== ",") {
    throw new UserError(`The option decimal is "." or ",", not ${JSON.stringify(decimal)}.`);
  }
  if (decimal === "," && audience === "program") {
    throw new UserError("A program would not read a number with a decimal comma.", {
      hint: 'Leave out the option decimal, or pass { audience: "excel" }.',
    });
  }
}

/** Writes records to an output file, all or nothing. Gives, and logs, the file's location. */
export async function writeOutputRecords(path: string, rows: Rows, options: WriteRecordsOptions = {}): Promise<string> {
  const source = new RecordSource(rows, path);
  try {
    checkKeys("writeOutputRecords", options, WRITE_OPTIONS);
    checkDelimiter(options.delimiter);
    checkAudience(options);
    const location = await writeEncoded(path, async () => {
      const { encodeRecords } = await import("../records/write.js");
      return encodeRecords(path, source, options);
    });
    currentRun()?.readOverrides?.noteWritten(location);
    return location;
  } catch (error) {
    await source.close();
    throw error;
  }
}
