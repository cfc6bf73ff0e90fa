import { type Cell, type TableReadOptions, type TableRow, UserError } from "jobwright/plugin";
import { layoutOf } from "./csv-layout.js";
import { looksJoined, mendQuoting } from "./csv-quoting.js";
import type { Sample } from "./csv-sample.js";
import { CsvTokenizer, countBreaks, type Dialect, type Stop } from "./csv-tokenizer.js";
import { MOST_RECORD_BYTES, recordTooLarge } from "./limits.js";
import { textOf } from "./text-chunks.js";

const SAMPLE_LENGTH = 128 * 1024;
const MOST_JOINS_SHOWN = 5;

const QUOTE_HINT = [
  'Put the whole cell in quotes, and write each quote inside it twice: "a ""b"" c".',
  "If the file's quotes are text, pass --read quote=false. If it writes them as \\\", pass --read escape='\\'.",
].join("\n");

const ESCAPE_HINT = "Write a backslash that is text twice. If all are text, read the file without the option escape.";

const MISTAKES = {
  unclosed: ["A quote opens here and is never closed.", QUOTE_HINT],
  textAfterQuote: ["A quote opens here, and its cell goes on after the next quote.", QUOTE_HINT],
  spaceBeforeQuote: ["There is a space before the opening quote.", QUOTE_HINT],
  unknownEscape: ["An escape here is followed by nothing that it can escape.", ESCAPE_HINT],
} as const;

/** The text that has arrived and is not read yet. */
class Unread implements Sample {
  text = "";
  isEnd = false;

  constructor(private readonly chunks: AsyncIterator<string>) {}

  async growTo(length: number): Promise<void> {
    while (!this.isEnd && this.text.length < length) {
      const { done, value } = await this.chunks.next();
      if (done) this.isEnd = true;
      // `join` makes a flat string, which is faster to search than what `+` makes.
      else this.text = [this.text, value].join("");
    }
  }

  /** Always as long, so that what is found in it does not depend on how the file arrives. */
  async sample(): Promise<Sample> {
    await this.growTo(SAMPLE_LENGTH + 1);
    return { text: this.text.slice(0, SAMPLE_LENGTH), isEnd: this.text.length <= SAMPLE_LENGTH };
  }
}

class CsvReader {
  private headings: readonly Cell[] | undefined;
  private readonly before = { hasQuoted: false, hasBackslash: false };
  private joins = 0;

  constructor(
    private readonly unread: Unread,
    private readonly options: TableReadOptions,
    private dialect: Dialect,
    private line: number,
  ) {
    this.headings = options.columns;
  }

  /** Gives the rows before a mistake too. */
  async *batches(): AsyncGenerator<TableRow[]> {
    const { unread } = this;
    for (;;) {
      const { rows, stop } = this.split();
      yield rows;
      const isTooLarge = unread.text.length > MOST_RECORD_BYTES;
      if (stop && (stop.reason !== "unfinished" || isTooLarge)) {
        await this.mendOrRefuse(stop);
        continue;
      }
      if (unread.isEnd) return;
      // An unfinished row is read again from its start. Doubling keeps that cheap for a long one.
      await unread.growTo(Math.min(2 * unread.text.length, MOST_RECORD_BYTES) + 1);
    }
  }

  private split(): { rows: TableRow[]; stop: Stop | undefined } {
    const { text, isEnd } = this.unread;
    const severalLines: [number, string][] = [];
    const onSeveralLines = (line: number, rowText: string) => severalLines.push([line, rowText]);
    const tokenizer = new CsvTokenizer(text, this.dialect, { line: this.line, isEnd, onSeveralLines });
    const rows = tokenizer.rows();
    this.headings ??= rows[0]?.cells;
    for (const [line, rowText] of severalLines) this.warnIfJoined(line, rowText);
    this.line = tokenizer.line;
    this.before.hasQuoted ||= tokenizer.hasQuoted;
    this.before.hasBackslash ||= text.slice(0, tokenizer.rowStart).includes("\\");
    this.unread.text = text.slice(tokenizer.rowStart);
    return { rows, stop: tokenizer.stop };
  }

  /** A real cell of several lines may look the same, so this cannot be refused. */
  private warnIfJoined(line: number, rowText: string): void {
    const { dialect, options } = this;
    const isQuoted = dialect.quote !== undefined && rowText.includes(dialect.quote);
    if (!isQuoted || options.quote !== undefined || this.joins === MOST_JOINS_SHOWN) return;
    if (!looksJoined(rowText, dialect, this.headings?.length ?? 0)) return;
    this.joins++;
    const lines = `lines ${line} to ${line + countBreaks(rowText)}`;
    const advice = `If the quotes are text, pass --read quote=false. If not, --read quote='"' says so.`;
    options.log?.warn(`${options.name}, ${lines}: Quotes make one row of lines that each look like a row. ${advice}`);
  }

  /** The first quote that shows how the file uses them may come long after the first sample. */
  private async mendOrRefuse({ reason, line, column }: Stop): Promise<void> {
    const { name } = this.options;
    const heading = this.headings?.[column];
    const place = `${name}, line ${line}, column ${heading ? `"${heading}"` : column + 1}`;
    const sample = await this.unread.sample();
    const evidence = { sample, width: this.headings?.length ?? 0, startsWithHeader: false, before: this.before };
    const finding = mendQuoting(evidence, this.dialect, this.options);
    if (finding) {
      this.dialect = finding.dialect;
      this.options.log?.info(`${name}, line ${line}: ${finding.note}`);
      return;
    }
    if (reason === "unfinished") throw recordTooLarge(place, "Look there for a quote that is not closed.");
    const [message, hint] = MISTAKES[reason];
    throw new UserError(`${place}: ${message}`, { hint });
  }
}

export async function* readCsv(
  source: AsyncIterable<Uint8Array>,
  options: TableReadOptions,
  impliedDelimiter?: string,
): AsyncGenerator<TableRow[]> {
  const chunks = textOf(source);
  try {
    const unread = new Unread(chunks);
    const { dialect, start, note, warnings } = layoutOf(await unread.sample(), options, impliedDelimiter);
    if (note) options.log?.info(`${options.name}: ${note}`);
    for (const warning of warnings) options.log?.warn(`${options.name}: ${warning}`);
    const line = countBreaks(unread.text.slice(0, start)) + 1;
    unread.text = unread.text.slice(start);
    yield* new CsvReader(unread, options, dialect, line).batches();
  } finally {
    await chunks.return(undefined);
  }
}
