// From a file's bytes to its records.
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { fileLog, locateInput, readInputStream } from "../../plugins/files/index.js";
import { isPlainObject } from "../../plugins/zod-bridge/index.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { TableRow, ValueRow } from "../core/formats.js";
import { type Checked, recordChecker } from "./check.js";
import { valuePreparer } from "./convert.js";
import { findFormat, isGzipped } from "./find-format.js";
import { headerFinder } from "./header.js";
import type { InvalidRecord, ReadRecordsOptions } from "./options.js";
import { isBlank, Table, tableFields } from "./table.js";
import { toUtf8 } from "./utf8.js";

const MOST_PROBLEMS_SHOWN = 20;

interface Reading extends ReadRecordsOptions {
  /** The file's location. */
  name: string;
}

/** Hands an invalid record to `onInvalid`, or throws. */
async function refuse({ name, onInvalid }: Reading, invalid: InvalidRecord, table?: Table): Promise<void> {
  if (onInvalid) {
    await onInvalid(invalid);
    return;
  }
  const lines = invalid.problems.slice(0, MOST_PROBLEMS_SHOWN).map(({ path, message, hint }) => {
    const [key, ...inner] = path;
    const heading = table?.headingFor(key) ?? key;
    const column = key === undefined ? "" : `, column "${[heading, ...inner].join(".")}"`;
    const text = hint ? `${message.replace(/\.$/, "")}. ${hint}` : message;
    return `${name}, line ${invalid.line}${column}: ${text}`;
  });
  throw new UserError(lines.join("\n"), { code: "INVALID_RECORD" });
}

async function* readTable(batches: AsyncIterable<TableRow[]>, reading: Reading): AsyncGenerator<unknown> {
  const { name, schema } = reading;
  const check = schema && recordChecker(schema);
  let table: Table | undefined;

  for await (const rows of batches) {
    for (const row of rows) {
      const { line, cells } = row;
      if (isBlank(cells)) continue;
      if (!table) {
        table = new Table(row, name, reading);
        // What was taken for a title is passed over, and that must leave a trace.
        if (line > 1) fileLog().info(`${name}: The header is taken from line ${line}.`);
        continue;
      }
      if (table.isOnlySpaces(cells)) continue;

      const excess = table.excessIn(cells);
      let checked: Checked | Promise<Checked>;
      if (excess) checked = { value: undefined, problems: [excess] };
      else if (check) checked = check(table.inputOf(cells));
      else checked = { value: table.cellsOf(cells), problems: [] };

      const { value, problems } = checked instanceof Promise ? await checked : checked;
      if (problems.length === 0) yield value;
      else await refuse(reading, { line, cells: table.cellsOf(cells), problems }, table);
    }
  }
  if (table || !schema) return;
  // A failed export leaves such a file, and its import must not pass for a success.
  const hint = "A file without records still needs its header. To write one, pass the option `columns`.";
  throw new UserError(`${name} is empty, so all its columns are missing.`, { hint });
}

async function* readValues(batches: AsyncIterable<ValueRow[]>, reading: Reading): AsyncGenerator<unknown> {
  const { schema } = reading;
  const check = schema && recordChecker(schema);
  const prepare = schema && valuePreparer(schema, reading);

  for await (const rows of batches) {
    for (const row of rows) {
      const unparsed: Problem[] = row.problem ? [{ code: "invalid", path: [], message: row.problem }] : [];
      let checked: Checked | Promise<Checked> = { value: row.value, problems: unparsed };
      if (check && prepare && !row.problem) checked = check(prepare(row.value));

      const { value, problems } = checked instanceof Promise ? await checked : checked;
      if (problems.length === 0) {
        yield value;
        continue;
      }
      const cells = isPlainObject(row.value) ? row.value : { value: row.value };
      await refuse(reading, { line: row.line, cells, problems });
    }
  }
}

async function* unzipped(path: string, name: string): AsyncGenerator<Uint8Array> {
  try {
    // The pipeline's error comes out of its last stream.
    yield* pipeline(readInputStream(path), createGunzip({ chunkSize: 64 * 1024 }), () => {});
  } catch (error) {
    if (!String(codeOf(error)).startsWith("Z_")) throw error;
    throw new UserError(`${name} is not a whole gzip file: ${messageOf(error)}`, { hint: "Fetch or make it again." });
  }
}

export async function openRecords(path: string, options: ReadRecordsOptions): Promise<AsyncGenerator<unknown>> {
  const { schema, delimiter, encoding, decimal, dateFormat } = options;
  if (!schema && (decimal || dateFormat)) {
    const hint = "Pass a schema too, which says where the numbers and dates are.";
    throw new UserError("The options decimal and dateFormat do nothing without a schema.", { hint });
  }
  // A location may not end as the file's name does, so the format is told by the path inside the destination.
  const { path: inside, location: name } = await locateInput(path);
  const format = await findFormat(inside, options.format);
  if (!format.read) throw new UserError(`The format of ${name} can be written, but not read.`);

  const stored = isGzipped(inside, options.format) ? unzipped(path, name) : readInputStream(path);
  const bytes = format.isText ? toUtf8(stored, name, encoding) : stored;
  const reading = { ...options, name };
  if (format.kind === "values") {
    return readValues(format.read(bytes, { name, delimiter, takesBigints: schema !== undefined }), reading);
  }
  const findHeader = headerFinder(schema ? tableFields(schema) : []);
  const { quote, escape: escapeMark, sheet, header } = options;
  const keys = schema && header === false ? tableFields(schema).map(({ key }) => key) : undefined;
  const columns = Array.isArray(header) ? header : keys;
  return readTable(
    format.read(bytes, { name, delimiter, findHeader, quote, escape: escapeMark, sheet, columns, log: fileLog() }),
    reading,
  );
}
