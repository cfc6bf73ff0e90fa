// Settles by evidence what a file's quotes and backslashes mean.
import type { TableReadOptions, TableRow } from "jobwright/plugin";
import { hasNullEscape } from "./csv-escapes.js";
import { hasWidth, isPadded, isWrapped, readsEvenly, type Sample, textIn, tryDialect } from "./csv-sample.js";
import type { Dialect } from "./csv-tokenizer.js";

/** A dialect, with what the log should say about it. */
export interface Finding {
  dialect: Dialect;
  note: string;
}

export interface Evidence {
  /** It starts at the start of a row. */
  sample: Sample;
  /** How many cells a row should have. */
  width: number;
  /** Whether the sample's first row is the header. */
  startsWithHeader: boolean;
  /** What the rows before the sample had. Those are already handed out, so no finding may change their meaning. */
  before?: { hasQuoted: boolean; hasBackslash: boolean };
}

const textsOf = ({ cells }: TableRow) => cells.map(textIn);
const withoutQuotes = (dialect: Dialect): Dialect => ({ ...dialect, quote: undefined });

function asEscaped({ sample, width, before }: Evidence, dialect: Dialect): Finding | undefined {
  if (before?.hasBackslash || !sample.text.includes(`\\${dialect.quote}`)) return undefined;
  const escapesOnlyQuotes = !hasNullEscape(sample.text, dialect.delimiter);
  const escaped = { ...dialect, escape: "\\", escapesOnlyQuotes };
  if (!readsEvenly(sample, escaped, width)) return undefined;
  return { dialect: escaped, note: "A backslash is taken to escape the quote after it." };
}

function asPadded({ sample, width, startsWithHeader, before }: Evidence, dialect: Dialect): Finding | undefined {
  const records = startsWithHeader ? sample.text.replace(/^.*/, "") : sample.text;
  const padded = { ...dialect, isPadded: true };
  if (before || !isPadded(records.slice(0, -1), dialect) || !readsEvenly(sample, padded, width)) return undefined;
  return { dialect: padded, note: "The space after each delimiter is left out." };
}

function asSpaced({ sample, width }: Evidence, dialect: Dialect): Finding | undefined {
  const spaced = { ...dialect, allowsSpaceAfterQuote: true };
  if (dialect.delimiter === "\t" || !readsEvenly(sample, spaced, width)) return undefined;
  return { dialect: spaced, note: "Spaces after a closing quote are left out." };
}

/** Whether a program that quotes cells wrote these rows, which were split as if quotes were text. */
function showsQuoting(rows: string[][], quote: string, startsWithHeader: boolean): boolean {
  if (startsWithHeader && rows[0]?.some((cell) => isWrapped(cell, quote))) return true;
  const records = startsWithHeader ? rows.slice(1) : rows;
  const hasDoubled = (cell: string) => cell.startsWith(quote) && cell.slice(1, -1).includes(quote + quote);
  if (records.some((cells) => cells.some(hasDoubled))) return true;
  return (records[0] ?? []).some((_first, index) => {
    const column = records.map((cells) => cells[index] ?? "").filter(Boolean);
    return column.every((cell) => cell.startsWith(quote)) && column.some((cell) => isWrapped(cell, quote));
  });
}

function asText({ sample, width, startsWithHeader, before }: Evidence, dialect: Dialect): Finding | undefined {
  const { quote = "", delimiter } = dialect;
  const plain = withoutQuotes(dialect);
  // In one column, the quotes may enclose the cells of a delimiter that was not found.
  if (width < 2 && delimiter !== "\t") return undefined;
  if (before?.hasQuoted || !readsEvenly(sample, plain, width)) return undefined;
  const { rows } = tryDialect(sample, plain);
  if (showsQuoting(rows.map(textsOf), quote, startsWithHeader)) return undefined;

  // Most programs that write tabs never quote. Elsewhere, and where the file may be cut off, a lone quote is a mistake.
  const isLeftOpen = (cell: string) => cell.trimStart().startsWith(quote) && cell.split(quote).length % 2 === 0;
  const allowsLoneQuotes = delimiter === "\t" && width > 1;
  const doubtful = rows.filter((row) => !allowsLoneQuotes || row.isUnterminated).flatMap(textsOf);
  if (doubtful.some(isLeftOpen)) return undefined;
  if (delimiter !== "\t" && doubtful.some((cell) => isWrapped(cell.trim(), quote))) return undefined;
  return { dialect: plain, note: "Its quotes are taken as text, since they do not enclose cells." };
}

/** For a sample whose quotes make no sense in this dialect: the dialect in which they do, if there is one. */
export function mendQuoting(evidence: Evidence, dialect: Dialect, options: TableReadOptions): Finding | undefined {
  if (dialect.quote === undefined || readsEvenly(evidence.sample, dialect, evidence.width)) return undefined;
  const escaped = dialect.escape || options.escape ? undefined : asEscaped(evidence, dialect);
  const found = escaped ?? asPadded(evidence, dialect) ?? asSpaced(evidence, dialect);
  return found ?? (options.quote === undefined && dialect.quote === '"' ? asText(evidence, dialect) : undefined);
}

/** PostgreSQL's COPY text never quotes, and MySQL quotes either all text or none. */
export function isUnquotedDump({ sample, width, startsWithHeader }: Evidence, dialect: Dialect): boolean {
  const plain = withoutQuotes(dialect);
  const escapesQuotes = sample.text.replaceAll("\\\\", "").includes('\\"');
  if (dialect.delimiter !== "\t" || dialect.escape !== "\\" || escapesQuotes) return false;
  const rows = tryDialect(sample, plain).rows;
  const fitsOnlyWithQuotes = !readsEvenly(sample, plain, width) && readsEvenly(sample, dialect, width);
  if (fitsOnlyWithQuotes) return false;
  const cells = rows.slice(startsWithHeader ? 1 : 0).flatMap(textsOf);
  const hasBareWords = cells.some((cell) => /\p{L}/u.test(cell) && !isWrapped(cell, '"'));
  return hasBareWords || !showsQuoting(rows.map(textsOf), '"', startsWithHeader);
}

/** Single quotes enclose cells if they hold the delimiters of rows that are too wide, or each apostrophe is escaped. */
export function asSingleQuoted({ sample, width }: Evidence, dialect: Dialect): Dialect | undefined {
  if (!sample.text.includes("'")) return undefined;
  const { rows } = tryDialect(sample, withoutQuotes(dialect));
  const cells = rows.flatMap(textsOf);
  if (cells.some((cell) => cell.startsWith('"'))) return undefined;
  const isTooWide = rows.some((row) => row.cells.length > width && !hasWidth(row.cells, width));
  const marked = cells.filter((cell) => cell.includes("'"));
  const escaping = marked.filter((cell) => /['\\]'/.test(cell.slice(1, -1)));
  const escapesAll = escaping.length > 1 && marked.every((cell) => isWrapped(cell, "'"));
  if (!isTooWide && !escapesAll) return undefined;
  const doubled = { ...dialect, quote: "'" };
  if (readsEvenly(sample, doubled, width)) return doubled;
  return dialect.escape ? undefined : asEscaped({ sample, width, startsWithHeader: false }, doubled)?.dialect;
}

/** Whether the lines of a row would be rows of their own if its quotes were text. */
export function looksJoined(rowText: string, { delimiter }: Dialect, width: number): boolean {
  if (width < 2 && delimiter !== "\t") return false;
  const lines = rowText.split(/[\r\n]+/);
  const fitting = lines.filter((line) => line.split(delimiter).length === width);
  return fitting.length > lines.length / 2;
}
