// From records to a file's bytes.
import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { bytesOf, fileLog } from "../../plugins/files/index.js";
import { UserError } from "../core/errors.js";
import type { Cell, FormatOptions, RecordFormat } from "../core/formats.js";
import { findFormat, isGzipped } from "./find-format.js";
import type { WriteRecordsOptions } from "./options.js";
import type { RecordSource } from "./source.js";
import { cellOf } from "./write-cell.js";
import { isOutsideUtc, LocalDays } from "./zone-trap.js";

type Row = Record<string, unknown>;
type Records = AsyncIterable<unknown>;

/** How far the source is read ahead of the format. */
const BATCH_ROWS = 256;
const BATCH_CHARACTERS = 256 * 1024;

/** A file's columns. A value under any other key would be lost, so it is refused. */
class Header {
  private readonly known: Set<string>;

  constructor(
    readonly columns: readonly string[],
    private readonly path: string,
  ) {
    this.known = new Set(columns);
    const twice = columns.find((column, index) => columns.indexOf(column) !== index);
    if (twice !== undefined) throw new UserError(`The columns for ${path} have "${twice}" twice.`);
    if (columns.length === 0)
      throw new UserError(`There are no columns for ${path}.`, { hint: "Pass the option `columns`." });
  }

  check(row: Row, number: number): void {
    for (const key of Object.keys(row)) {
      if (this.known.has(key) || row[key] === undefined) continue;
      throw new UserError(`Record ${number} for ${this.path} has the key "${key}", which is not a column.`, {
        hint: `Name all columns with the option \`columns\`, or leave the key out. Columns: ${this.columns.join(", ")}`,
      });
    }
  }
}

/** A database library's model keeps its values behind toJSON. */
function valuesIn(record: unknown): unknown {
  const model = record as { toJSON?: unknown } | null | undefined;
  return typeof model?.toJSON === "function" ? model.toJSON() : record;
}

const isRow = (value: unknown): value is Row => Object.prototype.toString.call(value) === "[object Object]";

function asRow(record: unknown, number: number, path: string): Row {
  const row = valuesIn(record);
  if (isRow(row)) return row;
  const tag = Object.prototype.toString.call(row);
  throw new TypeError(`Record ${number} for ${path} must be an object, not ${tag.slice("[object ".length, -1)}.`);
}

/** A column may be named like what every object inherits, such as `constructor`. */
function valueIn(row: Row, column: string): unknown {
  const value = row[column];
  const mayBeInherited = typeof value === "function" || column === "__proto__";
  return mayBeInherited && !Object.hasOwn(row, column) ? undefined : value;
}

function tableHeader(columns: readonly string[], path: string): Header {
  if (columns.every((column) => column.trim() !== "")) return new Header(columns, path);
  throw new UserError(`A column for ${path} has no name.`, { hint: "Give its values another key." });
}

/** Each record becomes cells at once, since a source may use the same object again. */
async function* tableOf(source: Records, columns: WriteRecordsOptions["columns"], options: FormatOptions) {
  const path = options.name;
  let header = columns && tableHeader(columns, path);
  let batch: Cell[][] = columns ? [[...columns]] : [];
  let characters = 0;
  let number = 0;
  for await (const record of source) {
    number++;
    const row = asRow(record, number, path);
    if (!header) {
      header = tableHeader(Object.keys(row), path);
      batch.push([...header.columns]);
    }
    header.check(row, number);
    const cells: Cell[] = [];
    for (const column of header.columns) {
      const cell = cellOf(valueIn(row, column), column, number, options);
      if (typeof cell === "string") characters += cell.length;
      cells.push(cell);
    }
    batch.push(cells);
    if (batch.length < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
    yield batch;
    batch = [];
    characters = 0;
  }
  yield batch;
}

async function* valuesOf(source: Records, path: string, columns: readonly string[]) {
  const header = new Header(columns, path);
  let number = 0;
  for await (const record of source) {
    number++;
    const row = asRow(record, number, path);
    header.check(row, number);
    yield Object.fromEntries(columns.map((column) => [column, valueIn(row, column)]));
  }
}

/** Looks for days among the Dates, and gives a copy of each record in which one is spelt in another way. */
async function* withLocalDays(source: Records, days: LocalDays): Records {
  for await (const record of source) {
    const row = valuesIn(record);
    let changed: Row | undefined;
    for (const [key, value] of isRow(row) ? Object.entries(row) : []) {
      if (!(value instanceof Date) || Number.isNaN(value.getTime())) continue;
      const spelled = days.spell(key, value);
      if (spelled !== value) changed = { ...(changed ?? (row as Row)), [key]: spelled };
    }
    yield changed ?? record;
  }
  days.warn();
}

function encode(format: RecordFormat, source: RecordSource, name: string, given: WriteRecordsOptions) {
  if (!format.write) throw new UserError(`The format of ${name} can be read, but not written.`);
  const { columns, delimiter, audience, decimal } = given;
  const log = fileLog();
  const options = { name, delimiter, audience, decimal, columns, log };
  const keepsDay = audience === "program" && format.isText === true;
  const records = isOutsideUtc() ? withLocalDays(source, new LocalDays(keepsDay, name, log)) : source;
  if (format.kind === "values") return format.write(columns ? valuesOf(records, name, columns) : records, options);
  const cellOptions = { name, audience, decimal: format.isText ? decimal : undefined };
  return format.write(tableOf(records, columns, cellOptions), options);
}

function contentTypeOf({ contentType = "application/octet-stream" }: RecordFormat): string {
  return contentType.startsWith("text/") ? `${contentType}; charset=utf-8` : contentType;
}

export async function encodeRecords(path: string, source: RecordSource, options: WriteRecordsOptions) {
  const format = await findFormat(path, options.format);
  const content = bytesOf(encode(format, source, path, options), path);
  if (!isGzipped(path, options.format)) return { content, contentType: contentTypeOf(format) };
  // The pipeline's error comes out of its last stream.
  const zipped = pipeline(Readable.from(content, { objectMode: false }), createGzip(), () => {});
  return { content: bytesOf(zipped, path), contentType: "application/gzip" };
}
