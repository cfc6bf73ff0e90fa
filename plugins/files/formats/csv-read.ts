import { type CsvError, Parser } from "csv-parse";
import { type Cell, type TableReadOptions, type TableRow, UserError } from "jobwright/plugin";
import { countBreaks, type Layout, LINE_ENDS, layoutOf } from "./csv-layout.js";
import { unescapeFormula } from "./formulas.js";
import { MOST_RECORD_BYTES, recordTooLarge } from "./limits.js";

const SAMPLE_BYTES = 64 * 1024;

/**
 * The part of csv-parse below its stream. Its options tell whether a cell was quoted only at several times the cost.
 * The package is bundled, so this is the very version that the tests ran.
 */
interface Engine {
  info: { lines: number; empty_lines: number };
  state: { record: Cell[]; wasQuoting: boolean; field: { toString(encoding: string): string } };
  parse(
    bytes: Buffer | undefined,
    isEnd: boolean,
    push: (cells: Cell[]) => void,
    close: () => void,
  ): CsvError | undefined;
  __onField(): unknown;
  __error(error: CsvError): CsvError | undefined;
}

function createEngine({ delimiter, isPadded, quotesAll }: Layout): Engine {
  const options = { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true, skip_empty_lines: true };
  const { api: engine } = new Parser({ ...options, ltrim: isPadded }) as unknown as { api: Engine };
  const { state, __onField: endCell } = engine;
  engine.__onField = () => {
    const { wasQuoting } = state;
    const isEmptyText = wasQuoting && !quotesAll;
    endCell.call(engine);
    const last = state.record.length - 1;
    const read = state.record[last] as string;
    const text = isPadded && !wasQuoting ? read.trimEnd() : read;
    state.record[last] =
      text === "" && !isEmptyText ? undefined : unescapeFormula(text, isEmptyText ? delimiter : undefined);
  };
  // A quote inside a word, as in 5" disk, can only be text. `relax_quotes` would also let an unclosed quote swallow rows.
  engine.__error = (error) =>
    error.code === "INVALID_OPENING_QUOTE" && state.field.toString("utf8").trim() ? undefined : error;
  return engine;
}

const breaksIn = (cell: Cell) => (typeof cell === "string" ? countBreaks(cell) : 0);

const QUOTE_PROBLEMS: Record<string, string> = {
  CSV_QUOTE_NOT_CLOSED: "A quote opens here and is never closed.",
  CSV_INVALID_CLOSING_QUOTE: "A quote opens here, and its cell goes on after the next quote.",
  INVALID_OPENING_QUOTE: "There is a space before the opening quote.",
};

class CsvReader {
  private readonly engine: Engine;
  private header: Cell[] | undefined;
  /** Where the next row starts, if no empty line comes first. */
  private nextLine: number;
  /** csv-parse's counts at the last row. It counts a CRLF inside quotes twice, so its line only shows that there is one. */
  private seenLines = 0;
  private seenEmptyLines = 0;
  private bytesSinceRow = 0;

  constructor(
    layout: Layout,
    private readonly name: string,
  ) {
    this.engine = createEngine(layout);
    this.nextLine = layout.linesBefore + 1;
  }

  private rowOf(cells: Cell[]): TableRow {
    const { lines, empty_lines } = this.engine.info;
    const skipped = empty_lines - this.seenEmptyLines;
    const line = this.nextLine + skipped;
    this.nextLine = line + 1;
    if (lines - this.seenLines - skipped > 1) for (const cell of cells) this.nextLine += breaksIn(cell);
    this.seenLines = lines;
    this.seenEmptyLines = empty_lines;
    this.header ??= cells;
    return { line, cells };
  }

  /** The place of the cell that is being read. */
  private place(): string {
    const { info, state } = this.engine;
    const breaks = state.record.reduce<number>((sum, cell) => sum + breaksIn(cell), 0);
    const line = this.nextLine + info.empty_lines - this.seenEmptyLines + breaks;
    const heading = this.header?.[state.record.length];
    return `${this.name}, line ${line}, column ${heading ? `"${heading}"` : state.record.length + 1}`;
  }

  /** Gives the rows that these bytes complete, also those before a mistake. No bytes is the end of the file. */
  *read(bytes?: Buffer): Generator<TableRow[]> {
    const rows: TableRow[] = [];
    const emptyLinesBefore = this.engine.info.empty_lines;
    const error = this.engine.parse(
      bytes,
      !bytes,
      (cells) => rows.push(this.rowOf(cells)),
      () => {},
    );
    yield rows;
    const hint = 'Put the whole cell in quotes, and write each quote inside it twice: "a ""b"" c".';
    if (error) throw new UserError(`${this.place()}: ${QUOTE_PROBLEMS[error.code] ?? error.message}`, { hint });

    const hasEndedLine = rows.length > 0 || this.engine.info.empty_lines > emptyLinesBefore;
    this.bytesSinceRow = hasEndedLine ? 0 : this.bytesSinceRow + (bytes?.length ?? 0);
    if (this.bytesSinceRow > MOST_RECORD_BYTES)
      throw recordTooLarge(this.place(), "Look there for a quote that is not closed.");
  }
}

export async function* readCsv(
  source: AsyncIterable<Uint8Array>,
  options: TableReadOptions,
): AsyncGenerator<TableRow[]> {
  let reader: CsvReader | undefined;
  let sample = Buffer.alloc(0);
  function* start(): Generator<TableRow[], CsvReader> {
    const layout = layoutOf(sample, options);
    const started = new CsvReader(layout, options.name);
    yield* started.read(sample.subarray(layout.bytesBefore));
    return started;
  }
  for await (const chunk of source) {
    if (reader) {
      yield* reader.read(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
      continue;
    }
    sample = Buffer.concat([sample, chunk]);
    if (sample.length >= SAMPLE_BYTES) reader = yield* start();
  }
  reader ??= yield* start();
  yield* reader.read();
}
