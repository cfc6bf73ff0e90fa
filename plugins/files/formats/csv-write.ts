import { stringify } from "csv-stringify/sync";
import { type Cell, type FormatOptions, UserError } from "jobwright/plugin";
import { escapeFormula } from "./formulas.js";

function spell(cell: Cell): string | undefined {
  if (typeof cell === "string") return escapeFormula(cell);
  if (cell === undefined) return undefined;
  if (cell instanceof Date) return cell.toISOString();
  return Object.is(cell, -0) ? "-0" : String(cell);
}

/** csv-stringify's way to quote one cell. */
const quoted = (value: string) => ({ value, quoted: true, quoted_empty: true });

/** What a reader could otherwise take for a delimiter, for padding, or for a line that says how the file is written. */
const MISLEADS_IN_HEADER = /[,;\t|]|^\s|\s$|^sep=/i;
const MISLEADS_IN_ONE_COLUMN = /[,;\t|]/;

/** Gives what csv-stringify takes. */
function cellsOf(row: Cell[], misleads: RegExp | undefined): unknown[] {
  let isBlank = true;
  const cells: unknown[] = row.map((cell) => {
    const text = spell(cell);
    if (text === undefined) return undefined;
    isBlank = false;
    // "" is empty text, and nothing at all is an absent value.
    return text === "" || misleads?.test(text) ? quoted(text) : text;
  });
  // A reader passes over an empty row, so a record without any value needs a mark.
  if (isBlank) cells[0] = quoted("");
  return cells;
}

function headerOf(row: Cell[], name: string): unknown[] {
  if (row.length > 1 || !/^sep=.$/i.test(String(row[0]))) return cellsOf(row, MISLEADS_IN_HEADER);
  const hint = "Give the column another name.";
  throw new UserError(`The header "${row[0]}" of ${name} would be read as naming the delimiter.`, { hint });
}

export async function* writeCsv(batches: AsyncIterable<Cell[][]>, { name, delimiter = "," }: FormatOptions) {
  const cast = { object: (cell: object) => cell as ReturnType<typeof quoted> };
  let hasHeader = false;
  const prepare = (row: Cell[]) => {
    if (hasHeader) return cellsOf(row, row.length === 1 ? MISLEADS_IN_ONE_COLUMN : undefined);
    hasHeader = true;
    return headerOf(row, name);
  };
  for await (const rows of batches) yield stringify(rows.map(prepare), { delimiter, cast });
}
