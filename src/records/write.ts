import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { bytesOf, stringifyWhole, writeEncoded } from "../../plugins/files/index.js";
import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import type { Cell, RecordFormat } from "../core/formats.js";
import { type FormatChoice, findFormat, isGzipped } from "./find-format.js";
import { RecordSource, type Rows } from "./source.js";

export interface WriteRecordsOptions {
  /** Default: the file's extension. */
  format?: FormatChoice | undefined;
  /** The header, in order. Default: the keys of the first record. */
  columns?: readonly string[] | undefined;
  /** Default: a comma for CSV, and a tab for TSV. */
  delimiter?: string | undefined;
}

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
  const kind = Object.prototype.toString.call(record).slice("[object ".length, -1);
  if (kind !== "Object") throw new TypeError(`Record ${number} for ${path} must be an object, not ${kind}.`);
  // A database library's model keeps its values behind toJSON.
  const { toJSON } = record as { toJSON?: () => Row };
  return typeof toJSON === "function" ? toJSON.call(record) : (record as Row);
}

function cellOf(value: unknown, describe: () => string): Cell {
  if (value === null || value === undefined) return undefined;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return new Date(value);
  if (!["object", "function", "symbol"].includes(typeof value)) return value as Cell;
  const json = stringifyWhole(value, `${describe()} holds`);
  if (json === undefined) throw new TypeError(`${describe()} holds a ${typeof value}, which a cell cannot.`);
  // A decimal or an id that is an object stands for its text.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

/** Each record becomes cells at once, since a source may use the same object again. */
async function* tableOf(source: RecordSource, path: string, columns: WriteRecordsOptions["columns"]) {
  let header = columns && new Header(columns, path);
  let batch: Cell[][] = columns ? [[...columns]] : [];
  let characters = 0;
  let number = 0;
  for await (const record of source) {
    const row = asRow(record, ++number, path);
    if (!header) {
      header = new Header(Object.keys(row), path);
      batch.push([...header.columns]);
    }
    header.check(row, number);
    const cells = header.columns.map((column) => {
      const value = row[column];
      if (typeof value === "number") return value;
      const isInherited = typeof value === "function" && !Object.hasOwn(row, column);
      const cell =
        typeof value === "string"
          ? value
          : cellOf(isInherited ? undefined : value, () => `The column "${column}" of record ${number} for ${path}`);
      if (typeof cell === "string") characters += cell.length;
      return cell;
    });
    if (batch.push(cells) < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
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
    const row = asRow(record, ++number, path);
    header.check(row, number);
    yield Object.fromEntries(columns.map((column) => [column, row[column]]));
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

/** Writes records to an output file, all or nothing. Gives, and logs, the file's location. */
export async function writeOutputRecords(path: string, rows: Rows, options: WriteRecordsOptions = {}): Promise<string> {
  const source = new RecordSource(rows, path);
  try {
    checkKeys("writeOutputRecords", options, ["format", "columns", "delimiter"]);
    return await writeEncoded(path, async () => {
      const format = await findFormat(path, options.format);
      const content = bytesOf(encode(format, source, path, options), path);
      if (!isGzipped(path, options.format)) return { content, contentType: contentTypeOf(format) };
      // The pipeline's error comes out of its last stream.
      const zipped = pipeline(Readable.from(content, { objectMode: false }), createGzip(), () => {});
      return { content: bytesOf(zipped, path), contentType: "application/gzip" };
    });
  } catch (error) {
    await source.close();
    throw error;
  }
}
