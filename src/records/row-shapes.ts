// Tells a table's records from its other rows, and finds the rows with too few or too many cells.
import { UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { Cell, TableRow } from "../core/formats.js";
import { headingOf } from "./header.js";
import { LookAhead, type Reading } from "./reading.js";

export const isBlank = (cells: Cell[]) => cells.every((cell) => cell === undefined);

/** As psql and sqlcmd end their output. */
const ROW_COUNT = /^\((\d+) (?:rows?(?: affected)?|Zeilen?|lignes?|filas?|righe|riga|linhas?|rader|rad)\)$/;
const RULE = /^[-+]{3,}$/;
const FENCE = "```";

const CUT_OFF = "The file seems cut off in this row";
const UNMENDED = "Once the row is mended, empty its problem cell.";

/**
 * A file of rejects gives each row the header's width, so a row that had too few or too many cells looks whole there.
 * Only its `problem` still shows that.
 */
export function unmendedShape(problem: unknown): Problem | undefined {
  if (typeof problem !== "string") return undefined;
  if (!problem.startsWith(CUT_OFF) && !/^The row has \d+ cells, and the header has/.test(problem)) return undefined;
  return { code: "invalid", path: [], message: problem.replace(` ${UNMENDED}`, ""), hint: UNMENDED };
}

/** A second file's byte-order mark hides the quotes of its first heading from the parser. */
const asHeading = (cell: Cell) => headingOf(String(cell ?? "").replace(/^\uFEFF"(.*)"$/s, "$1"));

export class RowShapes {
  /** How many cells a row may fill. A spreadsheet may add empty ones after the last heading. */
  readonly width: number;
  private readonly firstHeadings: Set<Cell>;
  /** The headings' first characters, which are quicker to look up. */
  private readonly initials = new Uint8Array(0xa0);
  /** Whether a delimiter follows each row, though not the header. Settled by the first row. */
  private hasTrailingDelimiter: boolean | undefined;
  private hasShortRows = false;
  /** Since the last header. */
  private rowCount = 0;

  /** `isOneText` says that there is one column, and that it takes any text. */
  constructor(
    private readonly headings: string[],
    private readonly reading: Reading,
    private readonly isOneText: boolean,
  ) {
    this.width = headings.findLastIndex(Boolean) + 1;
    this.firstHeadings = new Set(headings.map((heading) => heading || undefined));
    for (const heading of headings) this.initials[heading.charCodeAt(0)] = 1;
  }

  /** Called once for each row that was read as a record, valid or not. */
  count(): void {
    this.rowCount++;
  }

  /** Whether the row is empty, a footer, or the header again. */
  isNoRecord(cells: Cell[]): boolean {
    const first = cells[0];
    if (first === undefined && isBlank(cells)) return true;
    if (first === FENCE && cells.length === 1 && this.width > 1) return this.skip("the end of a Markdown code block");
    // Most rows end here, since they start with a digit or a letter, and not with a heading.
    const code = typeof first === "string" ? first.charCodeAt(0) : 48;
    const mayBeHeading = (first === undefined || this.initials[code] === 1) && this.firstHeadings.has(first);
    if (code >= 48 && code < 0xa0 && !mayBeHeading) return false;
    // A line of spaces is an empty row, except where it could be the one column's text.
    if (cells.length === 1 && this.width > 1 && /^\s+$/.test(String(first))) return true;
    return this.isRowCount(cells) || this.isRule(cells) || this.isHeaderAgain(cells);
  }

  private skip(what: string): true {
    this.reading.remark("info", `${this.reading.place()}: Skipped ${what}.`, what);
    return true;
  }

  private isRowCount(cells: Cell[]): boolean {
    const text = headingOf(cells[0]);
    const stated = ROW_COUNT.exec(text)?.[1];
    if (stated === undefined || !isBlank(cells.slice(1))) return false;
    const isRight = Number(stated) === this.rowCount;
    if (!isRight && this.isOneText) return false;
    const { reading, rowCount } = this;
    if (!isRight) reading.remark("warn", `${reading.place()}: The footer says ${text}, but ${rowCount} were read.`);
    return this.skip(`the footer ${text}`);
  }

  private isRule(cells: Cell[]): boolean {
    const isUnderHeader = this.rowCount === 0 && this.width > 1;
    return isUnderHeader && cells.every((cell) => RULE.test(headingOf(cell))) && this.skip("a line of dashes");
  }

  private repeatsHeader(cells: Cell[]): boolean {
    const isSame = (heading: string, index: number) => heading === asHeading(cells[index]);
    return this.headings.every(isSame) && isBlank(cells.slice(this.headings.length));
  }

  private isHeaderAgain(cells: Cell[]): boolean {
    const { reading, headings } = this;
    if (!this.firstHeadings.has(asHeading(cells[0]) || undefined)) return false;
    if (this.repeatsHeader(cells)) {
      const doubt = `${reading.place()}: This row is read as a record, though it may be the header again.`;
      if (this.isOneText) reading.remark("warn", doubt, "header as a record");
      else this.rowCount = 0;
      return !this.isOneText && this.skip("a repeat of the header, as any later one will be");
    }
    const names = cells.map(asHeading);
    const isReordered = names.length === headings.length && headings.every((heading) => names.includes(heading));
    if (!isReordered || new Set(headings).size < headings.length) return false;
    throw new UserError(`${reading.place()}: The header is there again, with its columns in another order.`, {
      hint: "Split the file at this line, and read each part.",
    });
  }

  /** What is wrong with the number of a row's cells. May throw a `LookAhead`. */
  problemWith({ cells, isUnterminated }: TableRow): Problem | undefined {
    if (this.hasTrailingDelimiter === undefined) {
      if (this.endsInDelimiter(cells)) throw new LookAhead((rows) => this.settleTrailing(rows as TableRow[]));
      this.hasTrailingDelimiter = false;
    }
    if (cells.length === this.width) return undefined;
    return cells.length > this.width ? this.excessIn(cells) : this.shortfallIn(cells, isUnterminated);
  }

  private endsInDelimiter(cells: Cell[]): boolean {
    return cells.length === this.headings.length + 1 && cells.at(-1) === undefined;
  }

  /** One such row may as well have a delimiter in a cell. It is the file's habit if no whole row is without it. */
  private settleTrailing(rows: TableRow[]): void {
    const filled = rows.map(({ cells }) => cells).filter((cells) => !isBlank(cells) && !this.repeatsHeader(cells));
    const hasPlainRow = filled.some((cells) => cells.length === this.headings.length && cells.at(-1) !== undefined);
    const ending = filled.filter((cells) => this.endsInDelimiter(cells)).length;
    this.hasTrailingDelimiter = !hasPlainRow && ending > 1 && ending * 2 > filled.length;
    if (this.hasTrailingDelimiter) this.reading.remark("info", `${this.reading.name}: A delimiter follows each row.`);
  }

  private shortfallIn(cells: Cell[], isUnterminated: boolean | undefined): Problem | undefined {
    const { reading, width } = this;
    const counts = `it has ${cells.length} of ${width} cells`;
    if (isUnterminated && !this.hasShortRows) {
      const hint = "Fetch the file again. If the row is whole, end it with a line break.";
      return { code: "invalid", path: [], message: `${CUT_OFF}: ${counts}`, hint };
    }
    if (isUnterminated) reading.remark("warn", `${reading.place()}: The file may be cut off in this row: ${counts}.`);
    else if (cells.length === 1 && !this.hasShortRows && this.rowCount > 0) {
      reading.remark("warn", `${reading.place()}: This row may be a note, and not a record: ${counts}.`);
    }
    this.hasShortRows = true;
    return undefined;
  }

  /** An unquoted delimiter moves every later cell, so even an empty cell too many is a mistake. */
  excessIn(cells: Cell[]): Problem | undefined {
    const { width } = this;
    if (cells.length <= width) return undefined;
    const most = this.headings.length + (this.hasTrailingDelimiter ? 1 : 0);
    const filled = cells.findIndex((cell, index) => index >= width && headingOf(cell) !== "");
    if (filled === -1 && cells.length <= most) return undefined;
    const column = filled === -1 ? most + 1 : filled + 1;
    const message = `The row has ${cells.length} cells, and the header has ${width}. Column ${column} has no heading`;
    const hint = "Put a cell that holds the delimiter in quotes, or give the column a heading.";
    return { code: "stray", path: [], message, hint };
  }
}
