// Works out from a file's first lines how it was saved.
import { parse } from "csv-parse/sync";
import { type TableReadOptions, UserError } from "jobwright/plugin";
import { unescapeFormula } from "./formulas.js";

export const LINE_ENDS = ["\r\n", "\n", "\r"];

const DELIMITERS = [",", ";", "\t", "|"];
const LINES_SAMPLED = 50;

/** Excel's way to name the delimiter. */
const SEP_LINE = /^("?)sep=(.)\1[,;\t]*(?:\r\n|\n|\r)/i;

export interface Layout {
  delimiter: string;
  /** How many lines, and how many bytes, come before the header. */
  linesBefore: number;
  bytesBefore: number;
  /** Each delimiter has a space beside it. */
  isPadded: boolean;
  /** Cells are quoted without need, so `""` says no more than an empty cell. */
  quotesAll: boolean;
}

interface SampledRow {
  cells: string[];
  /** Its bytes in the sample. */
  start: number;
  end: number;
}

/** One way to split the file. */
interface Candidate extends SampledRow {
  delimiter: string;
  score: number;
  /** The header's text, with a lone quote in place of each quoted part. */
  outline: string[];
  text: string;
}

export const countBreaks = (text: string) => text.match(/\r\n|\n|\r/g)?.length ?? 0;

function sampleRows(sample: Buffer, delimiter: string): SampledRow[] {
  const rows: SampledRow[] = [];
  const on_record = (cells: string[], { bytes }: { bytes: number }) => {
    rows.push({ cells, start: rows.at(-1)?.end ?? 0, end: bytes });
    return null;
  };
  const options = { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true, relax_quotes: true };
  try {
    parse(sample, { ...options, to_line: LINES_SAMPLED, on_record });
  } catch {
    // A mistake only ends the sample. The real read reports it.
  }
  return rows;
}

function candidateFor(delimiter: string, sample: Buffer, { findHeader }: TableReadOptions): Candidate {
  const rows = sampleRows(sample, delimiter);
  const tidy = (cell: string) => unescapeFormula(cell).trim() || undefined;
  const { index, score } = findHeader(rows.map(({ cells }) => cells.map(tidy)));
  const header = rows[index] ?? { cells: [], start: 0, end: 0 };
  const text = sample.toString("utf8", header.start, header.end).replace(/\r?\n$|\r$/, "");
  const outline = text.replace(/("[^"]*")+/g, '"').split(delimiter);
  return { ...header, delimiter, score, outline, text };
}

/** A quote in the middle of a heading suggests that the delimiter is another. */
const hasWholeQuotes = ({ outline }: Candidate) => outline.every((part) => !part.includes('"') || part.trim() === '"');

function choose(candidates: Candidate[], name: string): Candidate {
  const plausible = candidates.filter((candidate) => candidate.score > 0 && hasWholeQuotes(candidate));
  const ranked = (plausible.length > 0 ? plausible : candidates).toSorted((a, b) => b.score - a.score);
  const [best, second] = ranked as [Candidate, Candidate?];
  const isTie = second?.score === best.score && best.score > 0 && best.cells.length > 1 && second.cells.length > 1;
  if (!isTie) return best;
  const [one, other] = [best, second].map(({ delimiter }) => JSON.stringify(delimiter));
  throw new UserError(`${name} could have ${one} or ${other} between its cells.`, {
    hint: `Say which with the option { delimiter: ${other} }.`,
  });
}

function isPadded({ outline }: Candidate): boolean {
  return outline.length > 1 && outline.slice(1).every((part) => part.startsWith(" "));
}

function quotesAll({ text, cells: [first = ""], delimiter }: Candidate): boolean {
  const needsQuotes = /^$|^\s|\s$|^sep=|[",;|\t\r\n]/i.test(first) || first.includes(delimiter);
  return text.startsWith('"') && !needsQuotes;
}

export function layoutOf(sample: Buffer, options: TableReadOptions): Layout {
  const [sepLine = "", , declared] = SEP_LINE.exec(sample.toString()) ?? [];
  const sepBytes = Buffer.byteLength(sepLine);
  const stated = options.delimiter ?? declared;
  const delimiters = stated ? [stated] : DELIMITERS;
  const candidates = delimiters.map((delimiter) => candidateFor(delimiter, sample.subarray(sepBytes), options));
  const header = choose(candidates, options.name);
  const bytesBefore = sepBytes + header.start;
  return {
    delimiter: header.delimiter,
    bytesBefore,
    linesBefore: countBreaks(sample.toString("latin1", 0, bytesBefore)),
    isPadded: isPadded(header),
    quotesAll: quotesAll(header),
  };
}
