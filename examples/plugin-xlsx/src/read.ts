import { buffer } from "node:stream/consumers";
import { strFromU8, unzipSync } from "fflate";
import { type Cell, host, messageOf, type TableReadOptions, type TableRow, UserError } from "jobwright/plugin";
import readExcelFile from "read-excel-file/node";

const ROWS_SAMPLED = 50;

/** Another program than Excel may have stored more digits than a number holds. */
function parseNumber(text: string): number | bigint {
  const isLongInteger = /^-?\d+$/.test(text) && String(Number(text)) !== text;
  return isLongInteger ? BigInt(text) : Number(text);
}

function cellOf(value: unknown): Cell {
  if (!(value instanceof Date)) return (value ?? undefined) as Cell;
  // A time is stored as a fraction of a day, and the library rounds that down: 09:30 may come as 09:29:59.999.
  return value.getUTCMilliseconds() === 999 ? new Date(value.getTime() + 1) : value;
}

async function sheetsIn(file: Buffer, name: string) {
  try {
    return await readExcelFile(file, { trim: false, parseNumber });
  } catch (cause) {
    const hint = "Save it as an Excel workbook (.xlsx) without a password.";
    throw new UserError(`${name} cannot be read as a workbook: ${messageOf(cause)}`, { hint, cause });
  }
}

/** The library gives a failed formula, such as #DIV/0!, as an empty cell. */
function refuseErrorCells(file: Buffer, name: string): void {
  const sheets = unzipSync(file, { filter: (entry) => /worksheets\/[^/]+\.xml$/.test(entry.name) });
  for (const xml of Object.values(sheets)) {
    const [tag] = /<(?:\w+:)?c\s(?:[^>]*\s)?t="e"[^>]*>/.exec(strFromU8(xml)) ?? [];
    if (!tag) continue;
    const address = /\sr="(\w+)"/.exec(tag)?.[1] ?? "of a sheet";
    throw new UserError(`${name}: The cell ${address} holds an error such as #N/A.`, { hint: "Mend or clear it." });
  }
}

/** Reads the first sheet that has cells. A workbook is a zip file, so it is held in memory whole. */
export async function* readWorkbook(
  bytes: AsyncIterable<Uint8Array>,
  { name, findHeader }: TableReadOptions,
): AsyncGenerator<TableRow[]> {
  const file = await buffer(bytes);
  const sheets = await sheetsIn(file, name);
  refuseErrorCells(file, name);
  const [first, ...others] = sheets.filter(({ data }) => data.length > 0);
  if (!first) return;
  if (others.length > 0) host().log.warn(`${name} has several sheets. Only "${first.sheet}" is read.`);

  const rows = first.data.map((values, index) => ({ line: index + 1, cells: values.map(cellOf) }));
  const header = findHeader(rows.slice(0, ROWS_SAMPLED).map(({ cells }) => cells));
  yield rows.slice(header.index);
}
