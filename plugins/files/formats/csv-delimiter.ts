// Finds a file's delimiter and its first row, which depend on each other.
import { type Cell, type TableReadOptions, UserError } from "jobwright/plugin";
import { firstRows, hasWidth, isPadded, outlineOf, type SampledRow, textIn, tryDialect } from "./csv-sample.js";
import type { Dialect } from "./csv-tokenizer.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** Ordinary text is full of these, so they count only where no other delimiter gives a reading. */
const RARE_DELIMITERS = [" ", ":", "^", "~", "\x01", "\x1f"];

/** One way to split the file. */
export interface Candidate {
  dialect: Dialect;
  rows: SampledRow[];
  /** The header, or the first record of a file without one. */
  first: SampledRow;
  score: number;
  /** What the log should say about the choice. */
  warning?: string;
}

const delimiterFlag = (delimiter: string) =>
  delimiter === "\t" ? "--read delimiter=$'\\t'" : `--read delimiter='${delimiter}'`;

const isFilled = ({ cells }: SampledRow) => cells.some((cell) => cell !== undefined);
const isWord = (cell: Cell) => /\p{L}/u.test(textIn(cell));
const rowsBelow = ({ rows, first }: Candidate) => rows.filter((row) => row.start > first.start && isFilled(row));

/** Words above numbers or dates are a header. */
function headsFigures(header: SampledRow, below: SampledRow[]): boolean {
  const isFigure = (cell: Cell) => /\d/.test(textIn(cell)) && !isWord(cell);
  return header.cells.some((cell, index) => isWord(cell) && below.some(({ cells }) => isFigure(cells[index])));
}

/** Drops the `#` lines above a header. A header may start with `#` too, and is then told by the records below it. */
function withoutComments(rows: SampledRow[]): SampledRow[] {
  const count = rows.findIndex(({ text }) => !text.startsWith("#"));
  const [header, ...below] = rows.slice(count);
  if (count < 1 || !header || header.cells.length < 2 || !header.cells.every(isWord)) return rows;
  const comments = rows.slice(0, count);
  const fitsBelow = below.length > 0 && below.every(({ cells }) => hasWidth(cells, header.cells.length));
  if (!fitsBelow) return rows;
  const last = comments.at(-1) as SampledRow;
  const widthOf = ({ text }: SampledRow, delimiter: string) => outlineOf(text, { delimiter, quote: '"' }).length;
  const couldHead = (delimiter: string) =>
    widthOf(last, delimiter) > 1 && widthOf(last, delimiter) >= widthOf(header, delimiter);
  if (!DELIMITERS.some(couldHead) && last.cells.length < header.cells.length) return rows.slice(count);
  const isSentence = /^#+ \S+ \S/.test(textIn(last.cells[0]));
  const startsFigures = below.every(({ cells }) => /^[\d.-]+$/.test(textIn(cells[0])));
  const isWider = last.cells.length > header.cells.length;
  return isSentence && (startsFigures || (isWider && headsFigures(header, below))) ? rows.slice(count) : rows;
}

/** Without a header, the best delimiter gives each row as many cells as there are columns, or at least equally many. */
function scoreByWidth(rows: SampledRow[], columns: number): number {
  const shareOf = (width: number) => rows.filter(({ cells }) => hasWidth(cells, width)).length / rows.length;
  const width = rows[0]?.cells.length ?? 0;
  if (columns === 1) return width > 1 && rows.length > 1 && shareOf(width) === 1 ? 1 : 0;
  if (rows.every(({ cells }) => cells.length < 2)) return 0;
  return 1000 * shareOf(columns) + (width > 1 ? shareOf(width) : 0);
}

const followsEmptyLine = (text: string, { start }: SampledRow) =>
  /(?:\n\r?\n|\r\r)$/.test(text.slice(Math.max(0, start - 3), start));

function candidateFor(text: string, dialect: Dialect, { findHeader, columns }: TableReadOptions): Candidate {
  const sampled = firstRows(text, dialect);
  const none = { cells: [], start: 0, text: "" };
  if (columns) {
    const rows = sampled.filter(isFilled);
    return { dialect, rows, first: rows[0] ?? none, score: scoreByWidth(rows, columns.length) };
  }
  const rows = withoutComments(sampled);
  // An empty line is no row, but it may set a preamble apart.
  const spaced = rows.flatMap((row) => (followsEmptyLine(text, row) ? [none, row] : [row]));
  const { index, score } = findHeader(spaced.map(({ cells }) => cells));
  return { dialect, rows, first: spaced[index] ?? none, score };
}

/** A quote in the middle of a heading suggests that the delimiter is another. */
function hasWholeQuotes({ first, dialect }: Candidate): boolean {
  const { quote } = dialect;
  return !quote || outlineOf(first.text, dialect).every((part) => !part.includes(quote) || part.trim() === quote);
}

function bestOf(candidates: Candidate[], name: string): Candidate {
  const plausible = candidates.filter((candidate) => candidate.score > 0 && hasWholeQuotes(candidate));
  const ranked = (plausible.length > 0 ? plausible : candidates).toSorted((a, b) => b.score - a.score);
  const [best, second] = ranked as [Candidate, Candidate?];
  const areBothTables = second && best.first.cells.length > 1 && second.first.cells.length > 1;
  if (!areBothTables || second.score !== best.score || best.score <= 0) return best;
  const [one, other] = [best, second].map(({ dialect }) => JSON.stringify(dialect.delimiter));
  throw new UserError(`${name} could have ${one} or ${other} between its cells.`, {
    hint: `Say which, as in ${delimiterFlag(second.dialect.delimiter)} or the option { delimiter: ${other} }.`,
  });
}

/** Lines of one cell above a table of words may be its title, or the start of a file that has one column. */
function orOneColumn(table: Candidate, candidates: Candidate[]): Candidate {
  const { first, dialect } = table;
  const above = table.rows.filter(({ start }) => start < first.start);
  const below = rowsBelow(table);
  const column = candidates.find(({ rows }) => rows.every(({ cells }) => cells.length === 1));
  // A score below 0 says that a schema's keys are not found in the one column's heading.
  if (!column || column.score < 0 || above.length === 0 || above.some(({ cells }) => cells.length > 1)) return table;

  const lastWide = below.findLastIndex(({ cells }) => cells.length > 1);
  const hasLoneCells = below.slice(0, Math.max(0, lastWide)).some(({ cells }) => cells.length === 1);
  const isSentence = first.cells.length === 2 && dialect.delimiter !== "," && isPadded(first.text, dialect);
  const isProse = isSentence && above.length > 1;
  const hasQuotedCells = [first, ...below]
    .filter(({ cells }) => cells.length > 1)
    .some(({ text }) => outlineOf(text, dialect).some((part) => part.trim() === dialect.quote));
  const hasFigures = headsFigures(first, below);
  const mark = JSON.stringify(dialect.delimiter);
  if (!hasFigures && !hasQuotedCells && (hasLoneCells || isProse)) {
    const flag = delimiterFlag(dialect.delimiter);
    return { ...column, warning: `It is read as one column. If ${mark} is its delimiter, pass ${flag}.` };
  }
  if (hasFigures && !hasLoneCells) return table;
  const flag = delimiterFlag(column.dialect.delimiter);
  return { ...table, warning: `It is read as a title above a table with ${mark}. If it is one column, pass ${flag}.` };
}

/** One column whose later lines all split may be a title above a table, though no header shows. */
function withDoubtOfTitle(column: Candidate, candidates: Candidate[]): Candidate {
  const table = candidates.find((candidate) => {
    const below = rowsBelow(candidate);
    const start = below.findIndex(({ cells }) => cells.length > 1);
    return start !== -1 && below.slice(start).every(({ cells }) => cells.length > 1);
  });
  if (!table || table.dialect.delimiter === column.dialect.delimiter) return column;
  const mark = JSON.stringify(table.dialect.delimiter);
  const advice = `If not, ${delimiterFlag(column.dialect.delimiter)} says so.`;
  const warning = `It is read as one column. If it is a table with ${mark}, remove the title above it. ${advice}`;
  return { ...column, warning };
}

/** Gives the reading with a rare delimiter if the usual one fails, or takes for a title what heads figures. */
function orRareDelimiter(text: string, usual: Candidate, options: TableReadOptions): Candidate {
  const fitting = RARE_DELIMITERS.filter((delimiter) => text.includes(delimiter))
    .map((delimiter) => candidateFor(text, { ...usual.dialect, delimiter }, options))
    .filter((candidate) => {
      const width = options.columns?.length ?? candidate.first.cells.length;
      const rows = [candidate.first, ...rowsBelow(candidate)];
      const isEven = rows.every((row) => hasWidth(row.cells, width) && hasWholeQuotes({ ...candidate, first: row }));
      return candidate.score > 1 && width > 1 && isEven && candidate.first.start <= usual.first.start;
    });
  const [only, second] = fitting.toSorted((a, b) => a.first.start - b.first.start);
  if (!only || second?.first.start === only.first.start) return usual;

  const { delimiter } = only.dialect;
  const lacksColumns = usual.score < 0 || (options.columns?.length ?? 0) > 1;
  const isOneColumn = usual.first.cells.length < 2;
  const below = rowsBelow(only);
  const looksLikeTable = only.first.cells.length > 2 && below.length > 1;
  const savesHeader =
    looksLikeTable && only.first.start < usual.first.start && below.every((row) => headsFigures(only.first, [row]));
  const body = { text: text.slice(usual.first.start), isEnd: false };
  const isUnreadable = !hasWholeQuotes(usual) || !tryDialect(body, { ...usual.dialect, isPadded: true }).isValid;
  if (lacksColumns || savesHeader || (isUnreadable && (isOneColumn || looksLikeTable))) {
    return { ...only, warning: `Its delimiter is taken to be ${JSON.stringify(delimiter)}.` };
  }
  if (!looksLikeTable || !isOneColumn) return usual;
  return { ...usual, warning: `It is read as one column. If it is a table, pass ${delimiterFlag(delimiter)}.` };
}

/** `marks` has the quote and the escape, and the delimiter if that was named. */
export function findDelimiter(text: string, marks: Partial<Dialect>, options: TableReadOptions): Candidate {
  if (marks.delimiter) return candidateFor(text, { ...marks, delimiter: marks.delimiter }, options);
  const delimiters = DELIMITERS.filter((delimiter) => delimiter !== marks.quote && delimiter !== marks.escape);
  const candidates = delimiters.map((delimiter) => candidateFor(text, { ...marks, delimiter }, options));
  const best = bestOf(candidates, options.name);
  const isTable = best.score > 0 && best.first.cells.length > 1;
  if (isTable && best.first.start === 0) return best;
  const chosen = orRareDelimiter(text, best, options);
  if (chosen !== best) return chosen;
  if (isTable) return orOneColumn(best, candidates);
  return best.score === 0 && !options.columns ? withDoubtOfTitle(best, candidates) : best;
}

/** The delimiter that the extension stands for, unless only another gives a schema's keys. */
export function checkImplied(text: string, implied: Dialect, options: TableReadOptions) {
  const { delimiter } = implied;
  const usual = candidateFor(text, implied, options);
  if (usual.score > 0 || usual.first.cells.length > 1 || options.columns) return { delimiter };
  const candidates = DELIMITERS.map((other) => candidateFor(text, { ...implied, delimiter: other }, options));
  const tables = candidates.filter(({ score, first }) => score > 0 && first.cells.length > 1);
  const [table] = tables.toSorted((a, b) => b.score - a.score);
  if (!table) return { delimiter };
  const found = table.dialect.delimiter;
  if (usual.score < 0) return { delimiter: found, warning: `Its delimiter is taken to be ${JSON.stringify(found)}.` };
  return { delimiter, warning: `It is read as one column. If it is a table, pass ${delimiterFlag(found)}.` };
}
