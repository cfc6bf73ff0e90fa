import { parse } from "csv-parse/sync";
import { UserError } from "jobwright";

export interface Row {
  line: number;
  cells: Record<string, string>;
}

const DELIMITERS = [",", ";", "\t", "|"];

/** "E-Mail ", "email" and "EMAIL" are one column. */
const columnKey = (heading: string) => heading.toLowerCase().replace(/[^a-z\d]/g, "");

/** Reads CSV as spreadsheets save it. The header is the first row that has every wanted column. */
export function readRows(text: string, columns: string[]): Row[] {
  const options = { info: true, trim: true, relax_column_count: true, record_delimiter: ["\r\n", "\n", "\r"] } as const;
  const isHeader = (cells: string[]) => columns.every((column) => cells.map(columnKey).includes(columnKey(column)));
  const lines = text.split(/\r\n|\n|\r/, 20);
  for (const delimiter of DELIMITERS) {
    const start = lines.findIndex((line) => isHeader(line.split(delimiter)));
    if (start === -1) continue;
    const records = parse(text, {
      ...options,
      record_delimiter: [...options.record_delimiter],
      delimiter,
      from_line: start + 1,
    });
    const [header, ...rows] = records as unknown as { record: string[]; info: { lines: number } }[];
    const keys = header?.record.map(columnKey) ?? [];
    const repeated = columns.find((column) => keys.indexOf(columnKey(column)) !== keys.lastIndexOf(columnKey(column)));
    if (repeated) throw new UserError(`The header has the column "${repeated}" twice.`);
    return rows
      .filter(({ record }) => record.some(Boolean))
      .map(({ record, info }) => {
        if (record.slice(keys.length).some(Boolean))
          throw new UserError(`Line ${info.lines} has more cells than the header.`);
        const cells = columns.map((column) => [column, record[keys.indexOf(columnKey(column))] ?? ""]);
        return { line: info.lines, cells: Object.fromEntries(cells) };
      });
  }
  throw new UserError(`No header row has the columns ${columns.join(", ")}.`);
}
