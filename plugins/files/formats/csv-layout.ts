// Works out from a file's first lines how it was saved.
import { type TableReadOptions, UserError } from "jobwright/plugin";
import { type Candidate, checkImplied, findDelimiter } from "./csv-delimiter.js";
import { hasNullEscape } from "./csv-escapes.js";
import { asSingleQuoted, type Evidence, isUnquotedDump, mendQuoting } from "./csv-quoting.js";
import { isPadded, isWrapped, outlineOf, type Sample, textIn, tryDialect } from "./csv-sample.js";
import type { Dialect } from "./csv-tokenizer.js";
import { unescapeFormula } from "./formulas.js";

/** Excel's way to name the delimiter. */
const SEP_LINE = /^("?)sep=(.)\1[,;\t]*(?:\r\n|\n|\r)/i;

/** A file of rejects is plain CSV, however the file that they came from was quoted or escaped. */
const HEADER_OF_REJECTS = /^[^\r\n]*[,;\t|]"?(rejected )?line"?[,;\t|]"?(rejected )?problem"?[\r\n]/;

const SINGLE_QUOTES = "Single quotes are taken to enclose its cells.";

export interface Layout {
  dialect: Dialect;
  /** Where the header starts in the sample, or the first record if there is no header. */
  start: number;
  /** For the log: what the evidence settled, and what it left in doubt. */
  note?: string | undefined;
  warnings: string[];
}

function checkMark(option: "quote" | "escape", mark: unknown, delimiter: string | undefined): void {
  if (mark === undefined || (option === "quote" && mark === false)) return;
  if (typeof mark === "string" && /^[^\s\w]$/.test(mark) && mark !== delimiter) return;
  const example = option === "quote" ? `--read quote="'", or --read quote=false for none` : "--read escape='\\'";
  throw new UserError(`The option ${option} is ${JSON.stringify(mark)}.`, {
    hint: `Give one punctuation mark that is not the delimiter, as in ${example}.`,
  });
}

/** The marks that the options name. An escape that is the quote only says that quotes are doubled, as they always may be. */
function namedMarks(options: TableReadOptions, delimiter: string | undefined, text: string): Partial<Dialect> {
  checkMark("quote", options.quote, delimiter);
  checkMark("escape", options.escape, delimiter);
  const quote = options.quote === false ? undefined : (options.quote ?? '"');
  const escapeMark = options.escape === quote ? undefined : options.escape;
  // MySQL leaves a return in a cell as it is.
  const isReturnText =
    escapeMark !== undefined && text.includes("\n") && !text.slice(0, text.indexOf("\n")).endsWith("\r");
  return { ...(delimiter && { delimiter }), quote, escape: escapeMark, isReturnText };
}

/** The reading with single quotes, if they enclose each heading. */
function withSingleQuotes(text: string, marks: Partial<Dialect>, options: TableReadOptions): Candidate | undefined {
  if (options.quote !== undefined || options.columns || !/^'/m.test(text)) return undefined;
  let candidate: Candidate;
  try {
    candidate = findDelimiter(text, { ...marks, quote: "'" }, options);
  } catch (error) {
    // Two delimiters fit. The usual quotes may yet tell them apart.
    if (error instanceof UserError) return undefined;
    throw error;
  }
  const { first, dialect, rows } = candidate;
  const headings = outlineOf(first.text, dialect).filter(Boolean);
  const isGuarded = unescapeFormula(first.text) !== first.text;
  if (isGuarded || headings.length === 0 || headings.some((part) => part.trim() !== "'")) return undefined;
  const below = rows.filter(({ start }) => start > first.start);
  const quotesItsOneColumn = below.length > 0 && below.every((row) => isWrapped(row.text, "'"));
  return headings.length > 1 || quotesItsOneColumn ? candidate : undefined;
}

function quotesAll({ first, dialect }: Candidate): boolean {
  const { quote, delimiter } = dialect;
  if (quote === undefined || !first.text.startsWith(quote)) return false;
  const text = first.text.slice(1, first.text.indexOf(quote, 1));
  const hasQuote = first.text[text.length + 2] === quote;
  return !hasQuote && !/^$|^\s|\s$|^sep=|[",;|\t\r\n]/i.test(text) && !text.includes(delimiter);
}

function settleQuoting(
  evidence: Evidence,
  dialect: Dialect,
  options: TableReadOptions,
): Pick<Layout, "dialect" | "note"> {
  const isOpen = options.quote === undefined && dialect.quote === '"';
  if (isOpen && isUnquotedDump(evidence, dialect)) return { dialect: { ...dialect, quote: undefined } };
  const singleQuoted = isOpen && asSingleQuoted(evidence, dialect);
  if (singleQuoted) return { dialect: singleQuoted, note: SINGLE_QUOTES };
  if (tryDialect(evidence.sample, dialect).isValid) return { dialect };
  return mendQuoting(evidence, dialect, options) ?? { dialect };
}

/** A path such as `C:\new` looks the same, so the escapes are not read unasked. */
function mayHaveEscapes(text: string, dialect: Dialect): boolean {
  return dialect.escape === undefined && /\\[\\tnr\t\n]/.test(text) && hasNullEscape(text, dialect.delimiter);
}

/** A preamble is a guess, and its lines hold values. */
function skipsPairs({ rows, first }: Candidate, { findHeader }: TableReadOptions): boolean {
  const above = rows.filter(({ start }) => start < first.start);
  const hasPairs = above.some(({ cells }) => cells.filter((cell) => cell !== undefined).length > 1);
  // A score below 0 says that there is a schema, whose keys show the header beyond doubt.
  return hasPairs && findHeader([[]]).score >= 0;
}

/** `implied` is the delimiter that the file's extension stands for. */
export function layoutOf({ text: whole, isEnd }: Sample, given: TableReadOptions, implied?: string): Layout {
  const options = HEADER_OF_REJECTS.test(whole) ? { ...given, quote: undefined, escape: undefined } : given;
  const [sepLine = "", , declared] = SEP_LINE.exec(whole) ?? [];
  const text = whole.slice(sepLine.length);
  const named = namedMarks(options, options.delimiter ?? implied ?? declared, text);
  const isImplied = implied !== undefined && options.delimiter === undefined;
  const checked = isImplied ? checkImplied(text, { ...named, delimiter: implied }, options) : undefined;
  const marks = checked ? { ...named, delimiter: checked.delimiter } : named;
  const singleQuoted = withSingleQuotes(text, marks, options);
  const candidate = singleQuoted ?? findDelimiter(text, marks, options);
  const { first, rows } = candidate;

  // One record's spaces may be its text, so without a header all must have them.
  const telling = options.columns && rows.length > 0 ? rows : [first];
  const padding = telling.every((row) => isPadded(row.text, candidate.dialect));
  const found = { ...candidate.dialect, isPadded: padding, quotesAll: quotesAll(candidate) };
  const sample = { text: text.slice(first.start), isEnd };
  const width = options.columns?.length ?? first.cells.findLastIndex((cell) => textIn(cell) !== "") + 1;
  const { dialect, note } = settleQuoting({ sample, width, startsWithHeader: !options.columns }, found, options);
  const mayBeDump = dialect.escape !== undefined && dialect.delimiter === "\t" && options.quote === undefined;

  const warnings = [checked?.warning, candidate.warning].filter((warning) => warning !== undefined);
  if (skipsPairs(candidate, options)) warnings.push("The narrower rows above its table are left out.");
  if (mayBeDump && dialect.quote !== undefined && sample.text.includes('"')) {
    warnings.push("Its quotes are taken to enclose cells. If PostgreSQL wrote it, pass --read quote=false.");
  }
  if (mayHaveEscapes(sample.text, dialect)) {
    warnings.push("Its backslashes are read as text. If a database wrote them as escapes, pass --read escape='\\'.");
  }
  const quoteNote = singleQuoted && SINGLE_QUOTES;
  return { dialect, start: sepLine.length + first.start, note: note ?? quoteNote, warnings };
}
