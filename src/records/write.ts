// From records to a file's bytes.
import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { bytesOf, stringifyWhole } from "../../plugins/files/index.js";
import { UserError } from "../core/errors.js";
import type { Cell, RecordFormat } from "../core/formats.js";
import { findFormat, isGzipped } from "./find-format.js";
import type { WriteRecordsOptions } from "./options.js";
import type { RecordSource } from "./source.js";

type Row = Record<string, unknown>;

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

function asRow(record: unknown, number: number, path: string): Row {
  // A database library's model keeps its values behind toJSON.
  const model = record as { toJSON?: unknown } | null | undefined;
  const row: unknown = typeof model?.toJSON === "function" ? model.toJSON() : record;
  const tag = Object.prototype.toString.call(row);
  if (tag === "[object Object]") return row as Row;
  throw new TypeError(`Record ${number} for ${path} must be an object, not ${tag.slice("[object ".length, -1)}.`);
}

/** A column may be named like what every object inherits, such as `constructor`. */
function valueIn(row: Row, column: string): unknown {
  const value = row[column];
  const mayBeInherited = typeof value === "function" || column === "__proto__";
  return mayBeInherited && !Object.hasOwn(row, column) ? undefined : value;
}

/** Half of a surrogate pair, which UTF-8 would turn into U+FFFD. */
const HALF_CHARACTER = /\p{Surrogate}/u;

function cellOf(value: unknown, column: string, number: number, path: string): Cell {
  if (typeof value === "number" || typeof value === "boolean" || typeof value === "bigint") return value;
  if (typeof value === "string" && !HALF_CHARACTER.test(value)) return value;
  if (value === null || value === undefined) return undefined;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return new Date(value);

  const subject = `The column "${column}" of record ${number} for ${path} holds`;
  if (typeof value === "string") {
    const hint = "The text was probably cut in the middle of an emoji. Mend it with toWellFormed(), or write JSON.";
    throw new UserError(`${subject} half of a character, which a cell cannot.`, { hint });
  }
  const json = stringifyWhole(value, subject);
  if (json === undefined) throw new TypeError(`${subject} a ${typeof value}, which a cell cannot.`);
  // A decimal or an id that is an object stands for its text.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

function tableHeader(columns: readonly string[], path: string): Header {
  if (columns.every((column) => column.trim() !== "")) return new Header(columns, path);
  throw new UserError(`A column for ${path} has no name.`, { hint: "Give its values another key." });
}

/** Each record becomes cells at once, since a source may use the same object again. */
async function* tableOf(source: RecordSource, path: string, columns: WriteRecordsOptions["columns"]) {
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
      const cell = cellOf(valueIn(row, column), column, number, path);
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

async function* valuesOf(source: RecordSource, path: string, columns: readonly string[]) {
  const header = new Header(columns, path);
  let number = 0;
  for await (const record of source) {
    number++;
    const row = asRow(record, number, path);
    header.check(row, number);
    yield Object.fromEntries(columns.map((column) => [column, valueIn(row, column)]));
  }
}

function encode(format: RecordFormat, source: RecordSource, name: string, { columns, delimiter }: WriteRecordsOptions) {
  if (!format.write) throw new UserError(`The format of ${name} can be read, but not written.`);
  if (format.kind === "table") return format.write(tableOf(source, name, columns), { name, delimiter });
  return format.write(columns ? valuesOf(source, name, columns) : source, { name, delimiter });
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
