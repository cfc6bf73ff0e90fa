// From a file's bytes to its records.
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { fileLog, locateInput, readInputStream } from "../../plugins/files/index.js";
import { fieldsOfType, typeOf } from "../../plugins/zod-bridge/index.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import { findFormat, isGzipped } from "./find-format.js";
import { headerFinder } from "./header.js";
import { RecordIterator } from "./iterator.js";
import type { ReadRecordsOptions } from "./options.js";
import { TableReader, ValueReader } from "./readers.js";
import { Reading } from "./reading.js";
import { type ReadingTask, RejectsFile } from "./rejects.js";
import { tableFields } from "./table.js";
import { toUtf8 } from "./utf8.js";

async function* unzipped(path: string, name: string): AsyncGenerator<Uint8Array> {
  try {
    // The pipeline's error comes out of its last stream.
    yield* pipeline(readInputStream(path), createGunzip({ chunkSize: 64 * 1024 }), () => {});
  } catch (error) {
    if (!String(codeOf(error)).startsWith("Z_")) throw error;
    throw new UserError(`${name} is not a whole gzip file: ${messageOf(error)}`, { hint: "Fetch or make it again." });
  }
}

const isTextList = (value: unknown) => Array.isArray(value) && value.every((item) => typeof item === "string");

function checkOptions({ schema, decimal, dateFormat, header, aliases = {}, nulls = [] }: ReadRecordsOptions): void {
  if (!schema && (decimal || dateFormat)) {
    const hint = "Pass a schema too, which says where the numbers and dates are.";
    throw new UserError("The options decimal and dateFormat do nothing without a schema.", { hint });
  }
  if (!isTextList(nulls)) throw new UserError('The option nulls is a list of texts, such as ["NULL", "-"].');
  if (!Object.values(aliases).every(isTextList)) {
    throw new UserError('The option aliases has a list of headings for each key, such as { active: ["Is Active"] }.');
  }
  if (header !== undefined && typeof header !== "boolean" && !(isTextList(header) && header.some(Boolean))) {
    throw new UserError('The option header is false, or a list of names such as ["id", "name"].');
  }
}

/** Only a warning, since `--read` gives the same aliases to all of a job's reads. */
function warnOfStrayAliases(reading: Reading): void {
  const { schema, aliases = {} } = reading.options;
  const keys = schema ? fieldsOfType(typeOf(schema)).map(({ key }) => key) : [];
  for (const key of Object.keys(aliases).filter((each) => !keys.includes(each))) {
    reading.remark("warn", `${reading.name}: The alias for "${key}" is not used, since no schema has that key here.`);
  }
}

/** The names of the columns, if the file has no header. */
function columnsOf({ schema, header }: ReadRecordsOptions): readonly string[] | undefined {
  if (header !== false) return typeof header === "object" ? header : undefined;
  if (schema) return tableFields(schema).map(({ key }) => key);
  const hint = 'Pass a schema, or name them: { header: ["id", "name"] }.';
  throw new UserError("With { header: false } and no schema, the columns have no names.", { hint });
}

export async function openRecords(
  path: string,
  options: ReadRecordsOptions,
  task: ReadingTask,
): Promise<AsyncGenerator<unknown>> {
  checkOptions(options);
  const { schema, delimiter, encoding, sheet, quote, escape: escapeMark } = options;
  // A location may not end as the file's name does, so the format is told by the path inside the destination.
  const { path: inside, location: name } = await locateInput(path);
  const format = await findFormat(inside, options.format);
  if (!format.read) throw new UserError(`The format of ${name} can be written, but not read.`);
  const reading = new Reading(name, options);
  warnOfStrayAliases(reading);
  const isTable = format.kind === "table";
  const findHeader = headerFinder(schema && isTable ? tableFields(schema) : [], options.aliases);
  const columns = isTable ? columnsOf(options) : undefined;
  const rejects = options.rejects === undefined ? undefined : await RejectsFile.open(options.rejects, reading, task);

  const log = fileLog();
  const stored = isGzipped(inside, options.format) ? unzipped(path, name) : readInputStream(path);
  const bytes = format.isText ? toUtf8(stored, name, encoding) : stored;
  if (format.kind === "values") {
    const batches = format.read(bytes, { name, delimiter, sheet, log, takesBigints: schema !== undefined });
    return new RecordIterator(batches, new ValueReader(reading, rejects));
  }
  const batches = format.read(bytes, { name, delimiter, findHeader, quote, escape: escapeMark, sheet, columns, log });
  return new RecordIterator(batches, new TableReader(reading, rejects, columns));
}
