import { stringify } from "csv-stringify/sync";
import { type Cell, type FormatOptions, UserError } from "jobwright/plugin";
import { escapeFormula, looksEscaped, quotesMarkAsExact } from "./formulas.js";

/** Without it, Excel reads UTF-8 in the system's code page. */
const BYTE_ORDER_MARK = "\uFEFF";

/** csv-stringify's way to quote one cell. */
const quoted = (value: string) => ({ value, quoted: true, quoted_empty: true });

/** What a reader could otherwise take for a delimiter, for padding, or for a line that says how the file is written. */
const MISLEADS_IN_HEADER = /[,;\t|]|^\s|\s$|^sep=/i;
/** A line of only `\.` ends PostgreSQL's COPY. */
const MISLEADS_IN_ONE_COLUMN = /[,;\t|]|^\\\.$/;

const WARNINGS = {
  guarded:
    "has text that a spreadsheet would run as a formula, so it got an apostrophe in front.\n" +
    'Pass { audience: "program" } for the exact text, or { audience: "excel" } to keep the apostrophe.',
  apostrophe:
    "has text that starts with an apostrophe and a formula's sign. It is written exactly, but readInputRecords would drop the apostrophe.\n" +
    "To read the file in a job, write JSON Lines.",
  blank:
    "has no values. It is written as an empty row, which a database loads and readInputRecords passes over.\n" +
    "To read the file in a job, write JSON Lines.",
};

/** Makes of each row what csv-stringify takes. The first is the header. */
class RowSpeller {
  private readonly told = new Set<keyof typeof WARNINGS>();
  private readonly isExact: boolean;
  /** The header is 0. */
  private number = -1;

  constructor(private readonly options: FormatOptions & { delimiter: string }) {
    this.isExact = options.audience === "program";
  }

  private warnOnce(kind: keyof typeof WARNINGS): void {
    if (this.told.has(kind)) return;
    this.told.add(kind);
    const row = this.number === 0 ? "The header" : `Record ${this.number}`;
    this.options.log?.warn(`${row} of ${this.options.name} ${WARNINGS[kind]}`);
  }

  private guarded(text: string): string {
    const escaped = escapeFormula(text, this.options.decimal);
    if (escaped !== text && !this.options.audience) this.warnOnce("guarded");
    return escaped;
  }

  private spell(cell: Exclude<Cell, undefined>): string {
    if (typeof cell === "string") return this.isExact ? cell : this.guarded(cell);
    if (cell instanceof Date) return cell.toISOString();
    const text = Object.is(cell, -0) ? "-0" : String(cell);
    return this.options.decimal === "," ? text.replace(".", ",") : text;
  }

  private needsExactMark(text: string): boolean {
    if (!this.isExact || !looksEscaped(text)) return false;
    // Needless quotes in the header would say that every cell is quoted.
    const canBeMarked = this.number > 0 && quotesMarkAsExact(text, this.options.delimiter);
    if (!canBeMarked) this.warnOnce("apostrophe");
    return canBeMarked;
  }

  private cellsOf(row: Cell[], misleads: RegExp | undefined): unknown[] {
    let isBlank = true;
    const cells: unknown[] = row.map((cell) => {
      if (cell === undefined) return undefined;
      const text = this.spell(cell);
      isBlank = false;
      // "" is empty text, and nothing at all is an absent value.
      return text === "" || this.needsExactMark(text) || misleads?.test(text) ? quoted(text) : text;
    });
    if (!isBlank) return cells;
    // A reader passes over an empty row, so a record without any value needs a mark. A database would load it as text.
    if (this.isExact) this.warnOnce("blank");
    else cells[0] = quoted("");
    return cells;
  }

  next(row: Cell[]): unknown[] {
    this.number++;
    if (this.number > 0) return this.cellsOf(row, row.length === 1 ? MISLEADS_IN_ONE_COLUMN : undefined);
    if (row.length > 1 || !/^sep=.$/i.test(String(row[0]))) return this.cellsOf(row, MISLEADS_IN_HEADER);
    const hint = "Give the column another name.";
    throw new UserError(`The header "${row[0]}" of ${this.options.name} would be read as naming the delimiter.`, {
      hint,
    });
  }
}

export async function* writeCsv(batches: AsyncIterable<Cell[][]>, options: FormatOptions) {
  const { delimiter = ",", audience } = options;
  const speller = new RowSpeller({ ...options, delimiter });
  const cast = { object: (cell: object) => cell as ReturnType<typeof quoted> };
  if (audience === "excel") yield BYTE_ORDER_MARK;
  for await (const rows of batches) {
    const spelled = rows.map((row) => speller.next(row));
    yield stringify(spelled, { delimiter, cast });
  }
}
