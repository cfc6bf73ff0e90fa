import { host } from "jobwright/plugin";

export const withoutMilliseconds = (time: string | null) => time?.replace(/\.\d+/, "") ?? "-";

/** Prints rows in aligned columns. The first row holds the headings. */
export function printTable(rows: string[][]): void {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => widthOf(column)) ?? [];
  const padded = (cell: string, column: number) => cell.padEnd(widths[column] ?? 0);
  for (const row of rows) host().print(row.map(padded).join("  ").trimEnd());
}
