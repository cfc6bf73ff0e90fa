// Splits text into rows of cells. It jumps from mark to mark with `indexOf`, which is many times faster than a loop.
import type { Cell, TableRow } from "jobwright/plugin";
import { meaningOf } from "./csv-escapes.js";
import { unescapeFormula } from "./formulas.js";

export interface Dialect {
  delimiter: string;
  /** Without one, quotes are text. */
  quote?: string | undefined;
  escape?: string | undefined;
  /** The escape counts only inside quotes, before a quote or itself. */
  escapesOnlyQuotes?: boolean;
  /** Only a line feed ends a row. */
  isReturnText?: boolean;
  /** Each delimiter has a space beside it. */
  isPadded?: boolean;
  allowsSpaceAfterQuote?: boolean;
  /** Cells are quoted without need, so `""` says no more than an empty cell. */
  quotesAll?: boolean;
}

export interface Stop {
  /** `unfinished` is no mistake: the row goes on in text that is still to come. */
  reason: "unfinished" | "unclosed" | "textAfterQuote" | "spaceBeforeQuote" | "unknownEscape";
  /** The cell's line, and its index in the row. */
  line: number;
  column: number;
}

export interface SplitOptions {
  /** The line that the text starts on. */
  line?: number;
  /** No text follows. */
  isEnd: boolean;
  /** Takes a misplaced quote or escape as text, to get a look at a file whose dialect is not known yet. */
  isLenient?: boolean;
  /** Gets each row that has a line end inside a cell, with its text. */
  onSeveralLines?: ((line: number, text: string) => void) | undefined;
}

const SPACE = 32;
const NO_BREAK_SPACE = 160;

export const countBreaks = (text: string) => text.match(/\r\n|\n|\r/g)?.length ?? 0;

/** Finds a mark's next place, and remembers it, so that no text is searched twice. */
class Finder {
  private found: number;

  constructor(
    private readonly text: string,
    private readonly mark: string | undefined,
  ) {
    this.found = mark === undefined ? text.length : -1;
  }

  /** Gives the text's length if there is none. `start` must never go back. */
  from(start: number): number {
    if (this.found >= start) return this.found;
    const index = this.mark === undefined ? -1 : this.text.indexOf(this.mark, start);
    this.found = index === -1 ? this.text.length : index;
    return this.found;
  }
}

/** Reads the rows of one text. A row that it cannot finish is left whole, for a tokenizer with more text. */
export class CsvTokenizer {
  /** Where the last row starts. Once there are no more rows, that is where the unread text starts. */
  rowStart = 0;
  /** Where the last row ends, before its line end. */
  rowEnd = 0;
  line: number;
  stop: Stop | undefined;
  /** Whether a row so far had a quoted cell. */
  hasQuoted = false;

  private position = 0;
  private isRowQuoted = false;
  private stopReason: Stop["reason"] | undefined;
  private readonly quoteCode: number;
  private readonly delimiters: Finder;
  private readonly feeds: Finder;
  private readonly returns: Finder;
  private readonly quotes: Finder;
  private readonly escapes: Finder;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    private readonly options: SplitOptions,
  ) {
    this.line = options.line ?? 1;
    this.quoteCode = dialect.quote?.charCodeAt(0) ?? -1;
    this.delimiters = new Finder(text, dialect.delimiter);
    this.feeds = new Finder(text, "\n");
    this.returns = new Finder(text, dialect.isReturnText ? undefined : "\r");
    this.quotes = new Finder(text, dialect.quote);
    this.escapes = new Finder(text, dialect.escape);
  }

  /** All the rows up to the text's end, or up to `stop`. */
  rows(): TableRow[] {
    const rows: TableRow[] = [];
    for (let row = this.next(); row; row = this.next()) rows.push(row);
    return rows;
  }

  /** The next row that is not an empty line. */
  next(): TableRow | undefined {
    for (;;) {
      this.rowStart = this.position;
      if (this.position === this.text.length) return undefined;
      const row = this.readRow();
      if (!row || !this.isEmptyLine()) return row;
    }
  }

  /** PostgreSQL ends its data with a line that is only `\.`. */
  private isEmptyLine(): boolean {
    const length = this.rowEnd - this.rowStart;
    return length === 0 || (length === 2 && this.hasFullEscapes() && this.text.startsWith("\\.", this.rowStart));
  }

  private hasFullEscapes(): boolean {
    return this.dialect.escape !== undefined && !this.dialect.escapesOnlyQuotes;
  }

  private lineEnd(start: number): number {
    return Math.min(this.feeds.from(start), this.returns.from(start));
  }

  private readRow(): TableRow | undefined {
    const { text, line } = this;
    const cells: Cell[] = [];
    const firstLineEnd = this.lineEnd(this.position);
    const isPlain = !this.dialect.isPadded && !this.hasFullEscapes();
    const step = this.dialect.delimiter.length;
    // A database's dump has \N for no value, and no quotes to mark empty text with.
    const emptyCell = this.hasFullEscapes() && this.dialect.quote === undefined ? "" : undefined;
    let lineEnd = firstLineEnd;
    let start = this.position;
    let end: number;
    this.isRowQuoted = false;
    for (;;) {
      end = Math.min(this.delimiters.from(start), lineEnd);
      if (start === end) {
        cells.push(emptyCell);
      } else if (isPlain && this.startsPlainly(start)) {
        cells.push(unescapeFormula(text.slice(start, end)));
      } else {
        const cell = this.readCell(start, end);
        if (this.stopReason) return this.stopAt(this.stopReason, start, cells.length);
        cells.push(cell);
        end = this.position;
        lineEnd = this.lineEnd(end);
      }
      if (end === lineEnd) break;
      start = end + step;
    }

    const isUnterminated = end === text.length;
    const isReturn = !isUnterminated && text[end] === "\r";
    const mayGoOn = isUnterminated || (isReturn && end + 1 === text.length);
    if (mayGoOn && !this.options.isEnd) return this.stopAt("unfinished", start, cells.length - 1);
    this.rowEnd = end;
    this.position = Math.min(text.length, end + (isReturn && text[end + 1] === "\n" ? 2 : 1));
    this.hasQuoted ||= this.isRowQuoted;
    this.line++;
    if (end > firstLineEnd) {
      const rowText = text.slice(this.rowStart, end);
      this.line += countBreaks(rowText);
      this.options.onSeveralLines?.(line, rowText);
    }
    return isUnterminated ? { line, cells, isUnterminated } : { line, cells };
  }

  /** Whether the cell starts with neither a quote nor what could be a space before one. */
  private startsPlainly(start: number): boolean {
    const code = this.text.charCodeAt(start);
    return code > SPACE && code < NO_BREAK_SPACE && code !== this.quoteCode;
  }

  private stopAt(reason: Stop["reason"], cellStart: number, column: number): undefined {
    const line = this.line + countBreaks(this.text.slice(this.rowStart, cellStart));
    this.stop = { reason, line, column };
    return undefined;
  }

  private fail(reason: Stop["reason"]): undefined {
    this.stopReason = reason;
    return undefined;
  }

  /** Reads any cell, and leaves `position` at its end. `end` is the first delimiter or line end after `start`. */
  private readCell(start: number, end: number): Cell {
    const { text, dialect } = this;
    if (text.charCodeAt(start) === this.quoteCode) return this.readQuoted(start);
    const raw = text.slice(start, end);
    const trimmed = raw.trimStart();
    if (trimmed.charCodeAt(0) === this.quoteCode) {
      const allowsSpace = dialect.isPadded || this.options.isLenient;
      return allowsSpace ? this.readQuoted(end - trimmed.length) : this.fail("spaceBeforeQuote");
    }
    this.position = end;
    const hasEscape = this.hasFullEscapes() && this.escapes.from(start) < end;
    if (hasEscape) return this.readEscaped(dialect.isPadded ? end - trimmed.length : start, end);
    const cell = dialect.isPadded ? trimmed.trimEnd() : raw;
    return cell === "" ? undefined : unescapeFormula(cell);
  }

  private cellEnd(start: number): number {
    return Math.min(this.delimiters.from(start), this.lineEnd(start));
  }

  private readEscaped(start: number, firstEnd: number): Cell {
    const { text, dialect } = this;
    const trimEnd = (part: string) => (dialect.isPadded ? part.trimEnd() : part);
    if (trimEnd(text.slice(start, firstEnd)) === `${dialect.escape}N`) return undefined;
    let cell = "";
    let from = start;
    while (this.escapes.from(from) < this.cellEnd(from)) {
      const mark = this.escapes.from(from);
      cell += text.slice(from, mark) + this.readEscape(mark);
      if (this.stopReason) return undefined;
      from = this.position;
    }
    this.position = this.cellEnd(from);
    return unescapeFormula(cell + trimEnd(text.slice(from, this.position)));
  }

  /** What the escape at `mark` stands for. Leaves `position` after it. */
  private readEscape(mark: number): string | undefined {
    const { text, dialect, options } = this;
    const escapeMark = dialect.escape as string;
    const character = text[mark + 1];
    const isLastRead = character === undefined || (character === "\r" && mark + 2 === text.length);
    if (isLastRead && !options.isEnd) return this.fail("unfinished");
    const isLineEnd = !dialect.isReturnText && !dialect.escapesOnlyQuotes && text.startsWith("\r\n", mark + 1);
    this.position = mark + (isLineEnd ? 3 : 2);
    if (isLineEnd) return "\r\n";
    if (character !== undefined && (character === dialect.quote || character === escapeMark)) return character;
    const meaning = character === undefined || dialect.escapesOnlyQuotes ? undefined : meaningOf(character, escapeMark);
    if (meaning !== undefined) return meaning;
    if (!dialect.escapesOnlyQuotes && !options.isLenient) return this.fail("unknownEscape");
    this.position = mark + 1;
    return escapeMark;
  }

  private readQuoted(opening: number): Cell {
    const { text, dialect, options } = this;
    let cell = "";
    let from = opening + 1;
    for (;;) {
      const quote = this.quotes.from(from);
      const mark = this.escapes.from(from);
      if (mark < quote) {
        cell += text.slice(from, mark) + this.readEscape(mark);
        if (this.stopReason) return undefined;
        from = this.position;
        continue;
      }
      if (quote === text.length) return this.fail(options.isEnd ? "unclosed" : "unfinished");
      const isDoubled = quote + 1 < text.length && text.charCodeAt(quote + 1) === this.quoteCode;
      cell += text.slice(from, isDoubled ? quote + 1 : quote);
      from = quote + (isDoubled ? 2 : 1);
      if (!isDoubled) break;
    }

    this.position = this.cellEnd(from);
    const allowsSpace = dialect.isPadded || dialect.allowsSpaceAfterQuote;
    const isWhole = this.position === from || (allowsSpace && text.slice(from, this.position).trim() === "");
    if (!isWhole) return options.isLenient ? text.slice(opening, this.position) : this.fail("textAfterQuote");
    this.isRowQuoted = true;
    if (cell === "") return dialect.quotesAll ? undefined : "";
    return unescapeFormula(cell, this.dialect.quotesAll ? undefined : this.dialect.delimiter);
  }
}
