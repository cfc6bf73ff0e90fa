// A look at a part of a file, to judge one way of reading it.
import type { Cell } from "jobwright/plugin";
import { CsvTokenizer, type Dialect } from "./csv-tokenizer.js";

export interface Sample {
  text: string;
  /** The file ends where the text does. */
  isEnd: boolean;
}

export interface SampledRow {
  cells: Cell[];
  /** Where it starts in the sample, and its text there. */
  start: number;
  text: string;
}

const LINES_SAMPLED = 50;

/** The first rows. A mistake is passed over or ends them, and the real read reports it. */
export function firstRows(text: string, dialect: Dialect): SampledRow[] {
  const tokenizer = new CsvTokenizer(text, dialect, { isEnd: true, isLenient: true });
  const rows: SampledRow[] = [];
  for (let row = tokenizer.next(); row && row.line <= LINES_SAMPLED; row = tokenizer.next()) {
    const { rowStart, rowEnd } = tokenizer;
    const cells = row.cells.map((cell) => textIn(cell).trim() || undefined);
    rows.push({ cells, start: rowStart, text: text.slice(rowStart, rowEnd) });
  }
  return rows;
}

export const textIn = (cell: Cell) => (cell === undefined ? "" : String(cell));

/** Reads the whole sample strictly. */
export function tryDialect({ text, isEnd }: Sample, dialect: Dialect) {
  const tokenizer = new CsvTokenizer(text, dialect, { isEnd });
  const rows = tokenizer.rows();
  const isValid = !tokenizer.stop || tokenizer.stop.reason === "unfinished";
  return { rows, isValid, stop: tokenizer.stop };
}

/** Whether a row has that many cells, perhaps with a delimiter after the last. */
export function hasWidth(cells: Cell[], width: number): boolean {
  return cells.length === width || (cells.length === width + 1 && cells[width] === undefined);
}

/** Whether the sample reads without a mistake, and each row has that many cells. */
export function readsEvenly(sample: Sample, dialect: Dialect, width: number): boolean {
  const { rows, isValid } = tryDialect(sample, dialect);
  return isValid && rows.length > 0 && rows.every(({ cells }) => hasWidth(cells, width));
}

export const isWrapped = (text: string, quote: string) => text.length > 1 && text[0] === quote && text.endsWith(quote);

/** The parts between delimiters, with a lone quote in place of each quoted stretch. */
export function outlineOf(text: string, { delimiter, quote }: Dialect): string[] {
  if (quote === undefined) return text.split(delimiter);
  const parts = text.split(quote);
  // The parts at odd places lie inside quotes, except a last one whose quote is not closed.
  const outside = parts.filter((_part, index) => index % 2 === 0 || index === parts.length - 1);
  const joined = outside.filter((part, index) => part !== "" || index === 0 || index === outside.length - 1);
  return joined.join(quote).split(delimiter);
}

export function isPadded(text: string, dialect: Dialect): boolean {
  const outline = outlineOf(text, dialect);
  return outline.length > 1 && outline.slice(1).every((part) => part.startsWith(" "));
}
