import { type Cell, type FormatOptions, UserError } from "jobwright/plugin";
import { addressOf, MOST_COLUMNS, MOST_ROWS } from "./address.js";
import { serialOfDate } from "./dates.js";
import { loadLibraries } from "./libraries.js";
import { FIXED_PARTS, SHEET_END, SHEET_PATH, SHEET_START, STYLES } from "./parts.js";
import { textAsXml } from "./text.js";

const MOST_CHARACTERS = 32_767;
/** Excel keeps 15 digits of a number. */
const FIRST_LONG_INTEGER = 1e15;
/** fflate writes sizes in 32 bits. */
const MOST_BYTES = 4_000_000_000;

/** Such a cell is never run as a formula. */
function textCell(address: string, text: string): string {
  return `<c r="${address}" t="inlineStr"><is><t xml:space="preserve">${textAsXml(text)}</t></is></c>`;
}

const numberCell = (address: string, value: number, style: number) =>
  `<c r="${address}" s="${style}"><v>${value}</v></c>`;

function dateStyle(date: Date): number {
  if (date.getUTCMilliseconds() !== 0) return STYLES.millisecond;
  return date.toISOString().includes("T00:00:00") ? STYLES.day : STYLES.second;
}

/** What a cell of its own type would change is written as text, which a schema reads back. */
function cellXml(address: string, cell: Cell): string {
  if (cell === undefined) return "";
  if (typeof cell === "string") return textCell(address, cell);
  if (typeof cell === "boolean") return `<c r="${address}" t="b"><v>${Number(cell)}</v></c>`;
  if (cell instanceof Date) {
    const serial = serialOfDate(cell);
    return serial === undefined ? textCell(address, cell.toISOString()) : numberCell(address, serial, dateStyle(cell));
  }
  const value = Number(cell);
  // Without a format, Excel shows a long integer with an exponent.
  if (Math.abs(value) < FIRST_LONG_INTEGER)
    return numberCell(address, value, Number.isInteger(value) ? STYLES.integer : 0);
  const needsText = typeof cell === "bigint" || Number.isSafeInteger(value) || !Number.isFinite(value);
  return needsText ? textCell(address, String(cell)) : numberCell(address, value, STYLES.scientific);
}

const tooMuch = (name: string, reason: string) =>
  new UserError(`${name}: ${reason}`, { hint: "Write CSV or Parquet instead." });

function rowXml(cells: Cell[], line: number, headings: Cell[], name: string): string {
  if (line > MOST_ROWS) throw tooMuch(name, `A sheet holds at most ${MOST_ROWS - 1} records.`);
  if (cells.length > MOST_COLUMNS) throw tooMuch(name, `A sheet holds at most ${MOST_COLUMNS} columns.`);
  const long = cells.findIndex((cell) => typeof cell === "string" && cell.length > MOST_CHARACTERS);
  if (long !== -1) {
    const subject = line === 1 ? `Heading ${long + 1}` : `The column "${headings[long]}" of record ${line - 1}`;
    throw tooMuch(name, `${subject} has more than a cell's ${MOST_CHARACTERS} characters.`);
  }
  // As in CSV, empty text keeps a record without values from being an empty row.
  const written = cells.some((cell) => cell !== undefined) ? cells : [""];
  const xml = written.map((cell, column) => cellXml(addressOf({ line, column }), cell));
  return `<row r="${line}">${xml.join("")}</row>`;
}

export async function* writeWorkbook(
  batches: AsyncIterable<Cell[][]>,
  { name }: FormatOptions,
): AsyncGenerator<Uint8Array> {
  const { fflate } = await loadLibraries(name);
  const ready: Uint8Array[] = [];
  const zip = new fflate.Zip((error, chunk) => {
    if (error) throw error;
    ready.push(chunk);
  });
  const addPart = (path: string) => {
    const part = new fflate.ZipDeflate(path);
    zip.add(part);
    return part;
  };
  for (const [path, xml] of Object.entries(FIXED_PARTS)) addPart(path).push(Buffer.from(xml), true);

  const sheet = addPart(SHEET_PATH);
  sheet.push(Buffer.from(SHEET_START));
  let headings: Cell[] | undefined;
  let line = 0;
  let size = 0;
  for await (const batch of batches) {
    let xml = "";
    for (const cells of batch) {
      headings ??= cells;
      line++;
      xml += rowXml(cells, line, headings, name);
    }
    const bytes = Buffer.from(xml);
    size += bytes.length;
    if (size > MOST_BYTES) throw tooMuch(name, "A sheet holds at most 4 GB.");
    sheet.push(bytes);
    yield* ready.splice(0);
  }
  sheet.push(Buffer.from(SHEET_END), true);
  zip.end();
  yield* ready;
}
