/** `undefined` is an empty cell. A list or an object is given as its JSON. */
export type Cell = string | number | bigint | boolean | Date | undefined;

export interface TableRow {
  /** Where the row starts, counted from 1. */
  line: number;
  cells: Cell[];
  /** The file ends in this row, without a line end. If the row is short too, the file was cut off. */
  isUnterminated?: boolean | undefined;
}

/** One record of a format such as JSON Lines. One that cannot be parsed has a `problem`, and its text as the value. */
export interface ValueRow {
  line: number;
  value: unknown;
  problem?: string;
  /** Set by a format whose records have the same typed columns. `null` then stands for an empty cell. */
  columnTypes?: {
    /** Those whose text is a number with a dot, whatever `decimal` says. */ decimals: ReadonlySet<string>;
  };
}

export interface FormatOptions {
  /** The file's location, for messages. */
  name: string;
  delimiter?: string | undefined;
  /** For a format with sheets: a sheet's name. */
  sheet?: string | undefined;
  /** Who reads a file that is written: a program gets exact text, and Excel a byte-order mark and no formulas. */
  audience?: "program" | "excel" | undefined;
  /** The mark before the fraction of a number that is written as text. */
  decimal?: "." | "," | undefined;
  /** The columns' names, of a table that is read without a header, or of values that are written under `columns`. */
  columns?: readonly string[] | undefined;
  /** For what was settled about the file, and what was left in doubt. */
  log?: { info(message: string): void; warn(message: string): void } | undefined;
}

export interface TableReadOptions extends FormatOptions {
  /** Says which of a file's first rows is the header. Of several ways to split a file, the highest score is best. */
  findHeader(rows: Cell[][]): { index: number; score: number };
  /** `false` if quotes are text. */
  quote?: string | false | undefined;
  /** What makes the next character text, such as a backslash. */
  escape?: string | undefined;
}

export interface ValueReadOptions extends FormatOptions {
  /** Whether an integer beyond ±2^53 may be given as a bigint. Otherwise one that would change is a problem. */
  takesBigints: boolean;
}

interface AnyFormat {
  contentType?: string;
  /** `read` then gets valid UTF-8 without a byte-order mark, however the file is encoded. */
  isText?: boolean;
}

/** A format with rows of cells under a header. Rows travel in batches of any size, and the first row is the header. */
export interface TableFormat extends AnyFormat {
  kind: "table";
  read?(bytes: AsyncIterable<Uint8Array>, options: TableReadOptions): AsyncIterable<TableRow[]>;
  write?(batches: AsyncIterable<Cell[][]>, options: FormatOptions): AsyncIterable<string | Uint8Array>;
}

/** A format whose records keep their own keys and types. */
export interface ValueFormat extends AnyFormat {
  kind: "values";
  read?(bytes: AsyncIterable<Uint8Array>, options: ValueReadOptions): AsyncIterable<ValueRow[]>;
  write?(records: AsyncIterable<unknown>, options: FormatOptions): AsyncIterable<string | Uint8Array>;
}

export type RecordFormat = TableFormat | ValueFormat;
