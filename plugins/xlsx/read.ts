import { buffer } from "node:stream/consumers";
import { type Cell, isUserError, messageOf, type TableReadOptions, type TableRow, UserError } from "jobwright/plugin";
import { addressOf } from "./address.js";
import { Archive } from "./archive.js";
import { BadCell, meaningOf } from "./cells.js";
import { loadLibraries } from "./libraries.js";
import { type Merge, mergesIn, type StoredRow, storedRows } from "./sheet.js";
import { openWorkbook, type Sheet, type Workbook } from "./workbook.js";

const ROWS_SAMPLED = 50;

const namesOf = (sheets: Sheet[]) => sheets.map(({ name }) => `"${name}"`).join(", ");

function chooseSheet({ archive, sheets }: Workbook, { name, sheet: wanted, log }: TableReadOptions): Sheet | undefined {
  if (wanted !== undefined) {
    // As in Excel, where two names cannot differ by case alone.
    const named = sheets.find((sheet) => sheet.name.toLowerCase() === wanted.toLowerCase());
    if (named) return named;
    throw new UserError(`${name} has no sheet "${wanted}".`, { hint: `Its sheets: ${namesOf(sheets)}` });
  }
  const hasCells = ({ path }: Sheet) => !storedRows(archive, archive.part(path)).next().done;
  const hint = "Choose a sheet with the option `sheet`, or with --read sheet=<name>.";
  const [first, ...others] = sheets.filter((sheet) => !sheet.isHidden && hasCells(sheet));
  if (first && others.length > 0) {
    log?.warn(`${name} has several sheets. Only "${first.name}" is read, and not ${namesOf(others)}. ${hint}`);
  }
  if (first) return first;
  const hidden = sheets.filter((sheet) => sheet.isHidden && hasCells(sheet));
  if (hidden.length > 0) throw new UserError(`${name} has cells only in hidden sheets: ${namesOf(hidden)}.`, { hint });
  return undefined;
}

function rowOf({ line, cells: stored }: StoredRow, workbook: Workbook): TableRow {
  const cells: Cell[] = [];
  for (const cell of stored) {
    const value = meaningOf(cell, workbook);
    if (value !== undefined) cells[cell.column] = value;
  }
  return { line, cells };
}

/** A sheet stores no empty cells, but its rows are not short as those of a broken CSV are. */
function padded(cells: Cell[], width: number): Cell[] {
  return Array.from({ length: Math.max(width, cells.length) }, (_cell, index) => cells[index]);
}

/** Where the table starts, and its columns' names. */
interface Layout {
  line: number;
  headings: readonly Cell[];
}

function layoutOf(sample: TableRow[], { columns, findHeader }: TableReadOptions): Layout {
  if (columns) return { line: 1, headings: columns };
  const width = Math.max(...sample.map(({ cells }) => cells.length));
  // A table and its title may start in a later column than A.
  const margin = Math.min(...sample.map(({ cells }) => cells.findIndex((cell) => cell !== undefined)));
  const { index } = findHeader(sample.map(({ cells }) => padded(cells, width).slice(margin)));
  const { line, cells } = sample[index] as TableRow;
  return { line, headings: cells };
}

/** A value that spans records or columns may belong to each, as a region does, or count once, as an amount does. */
function mergeChecker(merges: Merge[], { line, headings }: Layout): (row: TableRow) => void {
  const doubtful = new Map<number, Merge[]>();
  for (const merge of merges) {
    const { first, last } = merge;
    const covered = headings.slice(first.column, last.column + 1).filter((heading) => heading !== undefined);
    if (last.line < line || (first.line === last.line && covered.length < 2)) continue;
    doubtful.set(first.line, [...(doubtful.get(first.line) ?? []), merge]);
  }
  return (row) => {
    const merge = doubtful.get(row.line)?.find(({ first }) => row.cells[first.column] !== undefined);
    if (!merge) return;
    const hint = "Unmerge the cells, and fill in each one that the value belongs to.";
    throw new BadCell(merge.first, `is merged with the cells up to ${addressOf(merge.last)}.`, hint);
  };
}

function* tableIn(workbook: Workbook, sheet: Sheet, options: TableReadOptions): Generator<TableRow[]> {
  const xml = workbook.archive.part(sheet.path);
  const batches = storedRows(workbook.archive, xml);
  const filled = (stored: StoredRow[]) => stored.map((row) => rowOf(row, workbook)).filter(({ cells }) => cells.length);

  const start: TableRow[] = [];
  while (start.length < ROWS_SAMPLED) {
    const next = batches.next();
    if (next.done) break;
    start.push(...filled(next.value));
  }
  if (start.length === 0) return;
  const layout = layoutOf(start.slice(0, ROWS_SAMPLED), options);
  const checkMerges = mergeChecker(mergesIn(xml), layout);
  const inTable = (rows: TableRow[]) => {
    rows.forEach(checkMerges);
    const kept = rows.filter(({ line }) => line >= layout.line);
    return kept.map(({ line, cells }) => ({ line, cells: padded(cells, layout.headings.length) }));
  };
  yield inTable(start);
  for (const stored of batches) yield inTable(filled(stored));
}

export async function* readWorkbook(
  bytes: AsyncIterable<Uint8Array>,
  options: TableReadOptions,
): AsyncGenerator<TableRow[]> {
  const { name } = options;
  const libraries = await loadLibraries(name);
  const file = await buffer(bytes);
  let sheet: Sheet | undefined;
  try {
    const workbook = openWorkbook(new Archive(file, libraries));
    sheet = chooseSheet(workbook, options);
    if (sheet) yield* tableIn(workbook, sheet, options);
  } catch (cause) {
    if (isUserError(cause)) throw cause;
    if (cause instanceof BadCell) {
      const place = `${name}, sheet "${sheet?.name}"`;
      throw new UserError(`${place}: The cell ${addressOf(cause.position)} ${cause.message}`, { hint: cause.hint });
    }
    const hint = "Save it as an Excel workbook (.xlsx) without a password.";
    throw new UserError(`${name} cannot be read as a workbook: ${messageOf(cause)}`, { hint, cause });
  }
}
