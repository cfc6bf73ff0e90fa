import { UserError } from "../core/errors.js";
import type { Problem, Schema } from "../core/fields.js";
import type { RecordFormat } from "../core/formats.js";

/** A format's name such as `"csv"` or `"jsonl.gz"`, or a format itself. */
export type FormatChoice = string | RecordFormat;

export interface InvalidRecord {
  line: number;
  /** A table's cells under their headings, or a JSON record. What is no object is under `value`. */
  cells: Record<string, unknown>;
  /** Each `path` starts with the schema's key, and is empty for the row as a whole. */
  problems: Problem[];
}

export interface LocaleOptions {
  /** The mark before a number's fraction. Default: the one that each column shows. */
  decimal?: "." | "," | undefined;
  /** Such as `"DD.MM.YYYY"` or `"MM/DD/YYYY HH:mm"`. ISO dates are read too. Default: what each column shows. */
  dateFormat?: string | undefined;
}

export interface ReadRecordsOptions<S extends Schema | undefined = Schema | undefined> extends LocaleOptions {
  /** A zod schema of one record. Headings are matched to its keys, and cells are converted to its types. */
  schema?: S;
  /** Default: the file's extension. */
  format?: FormatChoice | undefined;
  /** For a file that is neither UTF-8 nor marked as UTF-16, such as `"windows-1252"`. */
  encoding?: string | undefined;
  /** Default: whichever of `,` `;` tab and `|` the header uses. */
  delimiter?: string | undefined;
  /** `false`: there is none, and the columns are the schema's keys in order. A list: there is none, and these are the names. */
  header?: boolean | readonly string[] | undefined;
  /** Other headings for the schema's keys: `{ active: ["Is Active"] }`. */
  aliases?: Readonly<Record<string, readonly string[]>> | undefined;
  /** Cells that stand for no value, in every column. */
  nulls?: readonly string[] | undefined;
  /** Default: `"`. With `false`, quotes are text. */
  quote?: string | false | undefined;
  /** `"\\"` for a file with backslash escapes. */
  escape?: string | undefined;
  /** The zone of times that name none, such as `"Europe/Amsterdam"`. Default: UTC. */
  timeZone?: string | undefined;
  /** For a format with sheets: the name of the one to read. */
  sheet?: string | undefined;
  /** An output file for the invalid records, each with its line and problem. Reading goes on. */
  rejects?: string | undefined;
  /** Gets each invalid record, and reading goes on. Without it, the first one throws. */
  onInvalid?: ((record: InvalidRecord) => unknown) | undefined;
}

export interface WriteRecordsOptions {
  /** Default: the file's extension. */
  format?: FormatChoice | undefined;
  /** The header, in order. Default: the keys of the first record. */
  columns?: readonly string[] | undefined;
  /** Default: a comma for CSV, and a tab for TSV. */
  delimiter?: string | undefined;
  /** `"program"`: exact text. `"excel"`: a byte-order mark, and a guard against formulas. Default: the guard alone. */
  audience?: "program" | "excel" | undefined;
  /** The mark before a number's fraction, for Excel. */
  decimal?: "." | "," | undefined;
}

/** With any other, a cell's end could not be told from its text. */
export function checkDelimiter(delimiter: string | undefined): void {
  if (delimiter === undefined || /^[^"\r\n]$/u.test(delimiter)) return;
  throw new UserError(`The option delimiter is ${JSON.stringify(delimiter)}.`, {
    hint: 'Give one character that is neither a quote nor a line end, such as ";".',
  });
}
