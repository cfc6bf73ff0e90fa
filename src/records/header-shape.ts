// Finds a table's header where no schema says what it names.
import type { Cell, TableReadOptions } from "../core/formats.js";

const filledIn = (row: Cell[]) => row.filter((cell) => cell !== undefined).length;
const extentOf = (row: Cell[]) => row.findLastIndex((cell) => cell !== undefined) + 1;
const rowsBelow = (rows: Cell[][], index: number) => rows.slice(index + 1).filter(filledIn);

export const firstFilled = (rows: Cell[][]) => Math.max(0, rows.findIndex(filledIn));

const PERIOD = /^(?:19|20)\d\d(?:[-/]\d\d(?:\d\d)?)?$/;

function kindOf(cell: Cell): "empty" | "word" | "period" | "figure" | "sign" {
  if (cell === undefined) return "empty";
  if (cell instanceof Date) return "period";
  const text = String(cell);
  if (/\p{L}/u.test(text)) return "word";
  if (PERIOD.test(text)) return "period";
  return /\p{N}/u.test(text) ? "figure" : "sign";
}

const isWord = (cell: Cell) => kindOf(cell) === "word";
const isFigure = (cell: Cell) => ["figure", "period"].includes(kindOf(cell));

/** A sign such as `#`, or a period such as `2026`, is a heading only if most cells under it are something else. */
function couldBeHeader(row: Cell[], below: Cell[][]): boolean {
  const isHeading = (cell: Cell, column: number) => {
    const kind = kindOf(cell);
    if (kind === "empty" || kind === "word") return true;
    const kinds = below.map((cells) => kindOf(cells[column]));
    const others = kinds.filter((other) => other !== kind && other !== "empty");
    return kind !== "figure" && others.length * 2 > kinds.length;
  };
  return row.some(isWord) && row.every(isHeading);
}

/** The share of the rows below this one that have as many cells. */
function agreementWith(rows: Cell[][], index: number): number {
  const below = rowsBelow(rows, index);
  const alike = below.filter((row) => row.length === rows[index]?.length);
  return below.length === 0 ? 1 : alike.length / below.length;
}

function headsFigures(row: Cell[], below: Cell[][]): boolean {
  const hasOnlyFigures = (column: number) => below.every((cells) => isFigure(cells[column]));
  return below.length > 0 && row.some((cell, column) => isWord(cell) && hasOnlyFigures(column));
}

/**
 * The header under lines such as `Account,123`. It is wider than each of them, so none of them can be its table's
 * header. It must not be a record with a delimiter too many, either.
 */
function headerUnderPreamble(rows: Cell[][]): number | undefined {
  const index = rows.findIndex((row) => filledIn(row) > 2);
  const row = rows[index];
  if (!row) return undefined;
  const above = rows.slice(0, index).filter(filledIn);
  const [firstPair, ...pairs] = above.filter((cells) => filledIn(cells) === 2);
  const isPreamble = above.every((cells) => isWord(cells[0]) && extentOf(cells) < extentOf(row));
  if (!firstPair || !isPreamble || (pairs.length > 1 && headsFigures(firstPair, pairs))) return undefined;

  const below = rowsBelow(rows, index);
  const alike = below.filter((cells) => cells.length === row.length && filledIn(cells) > 1);
  const isTable = alike.length * 2 > below.length && couldBeHeader(row, alike);
  const isSetApart = filledIn(rows[index - 1] ?? []) === 0;
  return isTable && (isSetApart || headsFigures(row, alike)) ? index : undefined;
}

/** No way of splitting a file that needs a title beats one that fits from the first row on. */
const FITS_FROM_THE_START = 1e6;

/** The header is the first row, unless that is a title or a preamble above a wider table. */
export const headerByShape: TableReadOptions["findHeader"] = (rows) => {
  const first = firstFilled(rows);
  const underPreamble = headerUnderPreamble(rows);
  const index = underPreamble ?? rows.findIndex((row) => extentOf(row) > 1);
  const row = rows[index];
  if (!row) return { index: first, score: 0 };
  const agreement = agreementWith(rows, index);
  const fits = agreement >= 0.5;
  const score = 1 + filledIn(row) * agreement;
  if (index === underPreamble) return { index, score };
  if (index === first) return { index, score: fits ? score + FITS_FROM_THE_START : score };

  const below = rowsBelow(rows, index);
  // A spreadsheet fills a title's row with empty cells, and that shows a table even if it has no records.
  const isTable = below.length > 0 || (rows[first]?.length === row.length && filledIn(row) === row.length);
  return fits && isTable && couldBeHeader(row, below) ? { index, score } : { index: first, score: 0 };
};
