import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { locateInput, readInputStream } from "../../plugins/files/index.js";
import { isPlainObject } from "../../plugins/zod-bridge/index.js";
import { checkKeys } from "../core/check-keys.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import type { OutputOf, Problem, Schema } from "../core/fields.js";
import type { RecordFormat, TableFormat, ValueFormat } from "../core/formats.js";
import { mapErrors } from "../core/storage.js";
import { log } from "../terminal/log.js";
import { recordChecker, withLongNumbers } from "./convert.js";
import { type FormatChoice, findFormat, isGzipped } from "./find-format.js";
import { headerByKeys, headerByShape } from "./header.js";
import type { LocaleOptions } from "./locale.js";
import { isBlank, Table, tableFields } from "./table.js";
import { toUtf8 } from "./utf8.js";

export interface InvalidRecord {
  line: number;
  /** A table's cells under their headings, or a JSON record. What is no object is under `value`. */
  cells: Record<string, unknown>;
  /** Each `path` starts with the schema's key, and is empty for the row as a whole. */
  problems: Problem[];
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
  /** Gets each invalid record, and reading goes on. Without it, the first one throws. */
  onInvalid?: ((record: InvalidRecord) => unknown) | undefined;
}

const OPTIONS = ["schema", "format", "encoding", "delimiter", "onInvalid", "decimal", "dateFormat"];

interface Reading<Format> extends ReadRecordsOptions {
  name: string;
  bytes: AsyncIterable<Uint8Array>;
  read: Format extends { read?: infer Read } ? NonNullable<Read> : never;
}

async function refuse(
  { name, onInvalid }: Pick<Reading<never>, "name" | "onInvalid">,
  invalid: InvalidRecord,
  headingFor: (key: unknown) => string,
) {
  if (onInvalid) return void (await onInvalid(invalid));
  const lines = invalid.problems.slice(0, 20).map(({ path: [key, ...inner], message, hint }) => {
    const column = key === undefined ? "" : `, column "${[headingFor(key), ...inner].join(".")}"`;
    return `${name}, line ${invalid.line}${column}: ${[message, hint].filter(Boolean).join(". ")}`;
  });
  throw new UserError(lines.join("\n"), { code: "INVALID_RECORD" });
}

async function* readTable(reading: Reading<TableFormat>): AsyncGenerator<unknown> {
  const { name, bytes, schema, delimiter } = reading;
  const fields = schema && tableFields(schema);
  const findHeader = fields?.length ? headerByKeys(fields) : headerByShape;
  const check = schema && recordChecker(schema);
  let table: Table | undefined;

  for await (const rows of reading.read(bytes, { name, delimiter, findHeader })) {
    for (const row of rows) {
      const { line, cells } = row;
      if (isBlank(cells)) continue;
      if (!table) {
        table = new Table(row, name, schema, reading);
        // Without keys to look for, that is a guess.
        if (!fields?.length && line > 1) log.info(`${name}: the header is taken from line ${line}.`);
        continue;
      }
      const excess = table.excessIn(cells);
      let problems = excess ? [excess] : [];
      if (!excess && !check) {
        yield table.cellsOf(cells);
        continue;
      }
      if (!excess && check) {
        const checking = check(table.inputOf(cells, problems), problems);
        const checked = checking instanceof Promise ? await checking : checking;
        problems = checked.problems;
        if (problems.length === 0) yield checked.value;
      }
      if (problems.length > 0)
        await refuse(reading, { line, cells: table.cellsOf(cells), problems }, table.headingFor.bind(table));
    }
  }
}

async function* readValues(reading: Reading<ValueFormat>): AsyncGenerator<unknown> {
  const { name, bytes, schema, delimiter, onInvalid } = reading;
  const check = schema && recordChecker(schema);
  for await (const rows of reading.read(bytes, { name, delimiter, takesBigints: check !== undefined })) {
    for (const { line, value, problem } of rows) {
      let checked = { value, problems: problem ? [{ code: "invalid", path: [], message: problem } as Problem] : [] };
      if (check && !problem) {
        const checking = check(withLongNumbers(value), []);
        checked = checking instanceof Promise ? await checking : checking;
      }
      const { problems } = checked;
      if (problems.length === 0) yield checked.value;
      else
        await refuse({ name, onInvalid }, { line, cells: isPlainObject(value) ? value : { value }, problems }, String);
    }
  }
}

function unzipped(path: string, name: string): AsyncIterable<Uint8Array> {
  // The pipeline's error comes out of its last stream.
  const stream = pipeline(readInputStream(path), createGunzip({ chunkSize: 64 * 1024 }), () => {});
  return mapErrors(stream, (error) => {
    if (!String(codeOf(error)).startsWith("Z_")) return error;
    return new UserError(`${name} is not a whole gzip file: ${messageOf(error)}`, { hint: "Fetch or make it again." });
  });
}

function recordsOf(format: RecordFormat, source: AsyncIterable<Uint8Array>, name: string, options: ReadRecordsOptions) {
  const bytes = format.isText ? toUtf8(source, name, options.encoding) : source;
  const common = { ...options, name, bytes };
  if (format.kind === "table" && format.read) return readTable({ ...common, read: format.read.bind(format) });
  if (format.kind === "values" && format.read) return readValues({ ...common, read: format.read.bind(format) });
  throw new UserError(`The format of ${name} can be written, but not read.`);
}

async function open(path: string, options: ReadRecordsOptions): Promise<AsyncGenerator<unknown>> {
  const name = await locateInput(path);
  const format = await findFormat(path, options.format);
  const source = isGzipped(path, options.format) ? unzipped(path, name) : readInputStream(path);
  return recordsOf(format, source, name, options);
}

/** The records of an input file, one at a time. Without a schema, a table's cells are strings under their headings. */
export function readInputRecords<S extends Schema>(
  path: string,
  options: ReadRecordsOptions<S> & { schema: S },
): AsyncIterable<OutputOf<S>>;
export function readInputRecords<Row = Record<string, string>>(
  path: string,
  options?: ReadRecordsOptions,
): AsyncIterable<Row>;
export function readInputRecords(path: string, options: ReadRecordsOptions = {}): AsyncIterable<unknown> {
  checkKeys("readInputRecords", options, OPTIONS);
  return {
    // Not a generator around a generator, which would double the cost of each record.
    [Symbol.asyncIterator]() {
      let records: AsyncGenerator<unknown> | undefined;
      let opening: Promise<AsyncGenerator<unknown>> | undefined;
      const next = async () => {
        opening ??= open(path, options);
        records = await opening;
        return records.next();
      };
      const done = { done: true, value: undefined } as const;
      return { next: () => records?.next() ?? next(), return: async () => records?.return(undefined) ?? done };
    },
  };
}
