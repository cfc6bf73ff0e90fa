import { host } from "jobwright/plugin";

export const withoutMilliseconds = (time: string | null) => time?.replace(/\.\d+/, "") ?? "-";

/** Prints rows in aligned columns. The first row holds the headings. */
export function printTable(rows: string[][]): void {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const padded = (cell: string, column: number) => cell.padEnd(widthOf(column));
  for (const row of rows) host().print(row.map(padded).join("  ").trimEnd());
}
