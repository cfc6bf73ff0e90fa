// Works out from a file's first lines how it was saved.
import { parse } from "csv-parse/sync";
import type { TableReadOptions } from "jobwright/plugin";

export const LINE_ENDS = ["\r\n", "\n", "\r"];

const DELIMITERS = [",", ";", "\t", "|"];
const ROWS_SAMPLED = 50;

export interface Layout {
  delimiter: string;
  /** How many lines, and how many bytes, come before the header. */
  linesBefore: number;
  bytesBefore: number;
  /** A space follows each delimiter. */
  isPadded: boolean;
  /** Cells are quoted without need, so `""` says no more than an empty cell. */
  quotesAll: boolean;
}

/** The first rows, each with the text that it was read from. A mistake ends the sample, and is reported by the real read. */
function sampleRows(text: string, delimiter: string): { record: string[]; start: number }[] {
  const rows: { record: string[]; start: number }[] = [];
  let start = 0;
  const on_record = (record: string[], { bytes }: { bytes: number }) => {
    rows.push({ record, start });
    start = bytes;
    return null;
  };
  const options = { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true, relax_quotes: true };
  try {
    parse(text, { ...options, to_line: ROWS_SAMPLED, on_record });
  } catch {}
  return rows;
}

function layoutWith(delimiter: string, text: string, findHeader: TableReadOptions["findHeader"]) {
  const rows = sampleRows(text, delimiter);
  const { index, score } = findHeader(rows.map(({ record }) => record.map((cell) => cell.trim() || undefined)));
  const { record = [], start = 0 } = rows[index] ?? {};
  const header = Buffer.from(text).toString("utf8", start);
  const hasSpaces = record.length > 1 && record.slice(1).every((cell) => cell.startsWith(" "));
  const isPadded = hasSpaces && header.includes(`${delimiter} `);
  const quotesAll = /^"(?!sep=)[^\s",;|]([^",;|\t\r\n]*[^\s",;|])?"(?!")/i.test(header);
  return { delimiter, start, score, isPadded, quotesAll };
}

export function layoutOf(sample: Buffer, { delimiter: given, findHeader }: TableReadOptions): Layout {
  const text = sample.toString();
  // Excel's way to name the delimiter.
  const [sepLine = "", declared] = /^(?:sep=(.)|"sep=(.)")[,;\t]*(?:\r\n|\n|\r)/i.exec(text)?.filter(Boolean) ?? [];
  const stated = given ?? declared;
  const layouts = (stated ? [stated] : DELIMITERS).map((each) =>
    layoutWith(each, text.slice(sepLine.length), findHeader),
  );
  const best = layouts.reduce((leader, layout) => (layout.score > leader.score ? layout : leader));
  const bytesBefore = Buffer.byteLength(sepLine) + best.start;
  const linesBefore = sample.toString("latin1", 0, bytesBefore).match(/\r\n|\n|\r/g)?.length ?? 0;
  return { ...best, bytesBefore, linesBefore };
}
