// A file has one type for each column, and the last record may still change it. So the records wait in a temporary file.
import { deserialize, serialize } from "node:v8";
import { type FormatOptions, importPeers, UserError } from "jobwright/plugin";
import { Column, Misfit, unwrapped } from "./column.js";
import { Spool } from "./spool.js";

type Library = typeof import("hyparquet-writer");

/** A row group ends at whichever comes first. */
const GROUP_ROWS = 50_000;
const GROUP_BYTES = 8 * 1024 * 1024;

function refusal(error: unknown, place: string): unknown {
  if (!(error instanceof Misfit)) return error;
  return new UserError(`The column "${error.path.join(".")}" ${place} holds ${error.message}.`, { hint: error.hint });
}

function takeRecord(table: Column, record: unknown, number: number, name: string): unknown[] {
  const row = unwrapped(record);
  const tag = Object.prototype.toString.call(row).slice("[object ".length, -1);
  if (tag !== "Object") throw new TypeError(`Record ${number} for ${name} must be an object, not ${tag}.`);
  try {
    return table.takeFields(row as object);
  } catch (error) {
    throw refusal(error, `of record ${number} for ${name}`);
  }
}

/** Gives where each row group ends in the spool. */
async function spoolGroups(
  records: AsyncIterable<unknown>,
  table: Column,
  spool: Spool,
  name: string,
): Promise<number[]> {
  const ends: number[] = [];
  let rows: unknown[][] = [];
  const endGroup = async () => {
    await spool.append(serialize(rows));
    ends.push(spool.byteLength);
    rows = [];
    table.weight = 0;
  };
  let number = 0;
  for await (const record of records) {
    number++;
    rows.push(takeRecord(table, record, number, name));
    if (rows.length >= GROUP_ROWS || table.weight >= GROUP_BYTES) await endGroup();
  }
  if (rows.length > 0) await endGroup();
  return ends;
}

function schemaOf({ fields }: Column, name: string) {
  try {
    return [
      { name: "root", num_children: fields.size },
      ...[...fields.values()].flatMap((column) => column.elements()),
    ];
  } catch (error) {
    throw refusal(error, `for ${name}`);
  }
}

export async function* writeParquet(
  records: AsyncIterable<unknown>,
  { name, columns = [], log }: FormatOptions,
): AsyncGenerator<Uint8Array> {
  const [{ ByteWriter, ParquetWriter }] = await importPeers<[Library]>(["hyparquet-writer"], `Writing ${name}`);
  const spool = await Spool.open(name);
  try {
    const table = new Column();
    table.takeFields(Object.fromEntries(columns.map((column) => [column, null])));
    const ends = await spoolGroups(records, table, spool, name);
    if (table.fields.size === 0 && ends.length > 0) {
      throw new UserError(`There are no columns for ${name}.`, { hint: "Pass the option `columns`." });
    }
    if (table.fields.size === 0)
      log?.warn(`${name} has no records, and so no columns. Some programs refuse such a file.`);

    const writer = new ByteWriter();
    const file = new ParquetWriter({ writer, schema: schemaOf(table, name) });
    const drain = () => {
      const bytes = new Uint8Array(writer.getBuffer());
      writer.index = 0;
      return bytes;
    };
    for (const [group, end] of ends.entries()) {
      const rows: unknown[][] = deserialize(Buffer.from(await spool.slice(ends[group - 1] ?? 0, end)));
      const columnData = [...table.fields].map(([key, column], index) => ({
        name: key,
        data: rows.map((row) => column.stored(row[index])),
      }));
      await file.write({ columnData, rowGroupSize: rows.length });
      yield drain();
    }
    await file.finish();
    yield drain();
  } finally {
    await spool.close();
  }
}
