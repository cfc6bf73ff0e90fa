import { type Cell, type FormatOptions, UserError } from "jobwright/plugin";
import writeExcelFile, { type Row } from "write-excel-file/node";

/** Excel's limits. */
const MOST_ROWS = 1_048_576;
const MOST_CHARACTERS = 32_767;
const FIRST_DAY = Date.UTC(1900, 2, 1);
const END_OF_DAYS = Date.UTC(10_000, 0, 1);

/** What XML cannot hold, which the library would drop, and text that looks like the escape for it. */
const NEEDS_ESCAPE = /(?![\t\n])\p{Control}|\p{Noncharacter_Code_Point}|\uFFFD|_(?=x[\da-f]{4})/giu;

function escapeCharacter(character: string): string {
  const codes = character.split("").map((unit) => unit.charCodeAt(0).toString(16).toUpperCase());
  return codes.map((code) => `_x${code.padStart(4, "0")}_`).join("");
}

/** A cell of the type String is never run as a formula. */
const textCell = (text: string) => ({ type: String, value: text.replace(NEEDS_ESCAPE, escapeCharacter) });

/** What a cell of its own type would round is written as text, which a schema reads back. */
function excelCell(cell: Cell): Row[number] {
  if (cell === undefined) return null;
  if (typeof cell === "boolean") return cell;
  if (typeof cell === "number" && Number.isFinite(cell)) return cell;
  if (!(cell instanceof Date)) return textCell(String(cell));
  const time = cell.getTime();
  const fits = time % 1000 === 0 && time >= FIRST_DAY && time < END_OF_DAYS;
  return fits ? { type: Date, value: cell, format: "yyyy-mm-dd hh:mm:ss" } : textCell(cell.toISOString());
}

function checkRow(cells: Cell[], line: number, name: string): void {
  const refuse = (reason: string) => new UserError(`${name}, line ${line}: ${reason}`, { hint: "Write CSV instead." });
  if (line > MOST_ROWS) throw refuse(`A sheet holds at most ${MOST_ROWS} rows.`);
  if (cells.every((cell) => cell === undefined || cell === "")) throw refuse("A record without values would be lost.");
  const column = cells.findIndex((cell) => typeof cell === "string" && cell.length > MOST_CHARACTERS);
  if (column !== -1) throw refuse(`Column ${column + 1} has more than a cell's ${MOST_CHARACTERS} characters.`);
}

export async function* writeWorkbook(batches: AsyncIterable<Cell[][]>, { name }: FormatOptions) {
  const rows: Row[] = [];
  for await (const batch of batches) {
    for (const cells of batch) {
      checkRow(cells, rows.length + 1, name);
      rows.push(cells.map(excelCell));
    }
  }
  yield await writeExcelFile(rows).toBuffer();
}
