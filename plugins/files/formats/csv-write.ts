import { stringify } from "csv-stringify/sync";
import type { Cell, FormatOptions } from "jobwright/plugin";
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

export async function* writeCsv(batches: AsyncIterable<Cell[][]>, { delimiter = "," }: FormatOptions) {
  let isHeader = true;
  const cellsOf = (row: Cell[]) => {
    const misleadsInRow = row.length === 1 ? MISLEADS_IN_ONE_COLUMN : undefined;
    const misleads = isHeader ? MISLEADS_IN_HEADER : misleadsInRow;
    isHeader = false;
    let isBlank = true;
    const cells: unknown[] = row.map((cell) => {
      const text = spell(cell);
      if (text !== undefined) isBlank = false;
      // "" is empty text, and nothing at all is an absent value.
      return text === "" || (text && misleads?.test(text)) ? quoted(text) : text;
    });
    // A reader passes over an empty row, so a record without any value needs a mark.
    if (isBlank) cells[0] = quoted("");
    return cells;
  };
  const cast = { object: (cell: object) => cell as ReturnType<typeof quoted> };
  for await (const rows of batches) yield stringify(rows.map(cellsOf), { delimiter, cast });
}
