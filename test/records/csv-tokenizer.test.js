import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { z } from "zod";
import { withFiles } from "../support/reading.js";
import { collect } from "../support/records.js";
import { source } from "../support/source.js";

const { CsvTokenizer, countBreaks } = source("plugins/files/formats/csv-tokenizer.ts");
const { readCsv } = source("plugins/files/formats/csv-read.ts");

const SETTINGS = { seed: 4180, numRuns: 2000 };
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: "max" });
const cuts = fc.array(fc.integer({ min: 1, max: 7 }), { maxLength: 40 });

/** Gives the text to tokenizers in pieces of these sizes. */
function tokenize(text, dialect, sizes = []) {
  const rows = [];
  const characters = [...text];
  let state = { rest: "", line: 1, given: 0 };
  for (const size of [...sizes, Number.POSITIVE_INFINITY]) {
    const part = state.rest + characters.slice(state.given, state.given + size).join("");
    const tokenizer = new CsvTokenizer(part, dialect, { line: state.line, isEnd: !Number.isFinite(size) });
    rows.push(...tokenizer.rows());
    if (tokenizer.stop && tokenizer.stop.reason !== "unfinished") return { rows, stop: tokenizer.stop };
    state = { rest: part.slice(tokenizer.rowStart), line: tokenizer.line, given: state.given + size };
  }
  return { rows };
}

function byCsvParse(text, { delimiter, quote }) {
  const rows = [];
  const on_record = (cells) => void rows.push(cells);
  const options = { delimiter, quote: quote ?? false, record_delimiter: ["\r\n", "\n", "\r"], on_record };
  const cast = (cell, { quoting }) => (cell === "" && !quoting ? undefined : cell);
  let code;
  try {
    parse(text, { ...options, cast, relax_column_count: true });
  } catch (error) {
    code = error.code;
  }
  let line = 1;
  const numbered = rows.map((cells) => {
    const row = { line, cells };
    line += 1 + countBreaks(cells.join(","));
    return row;
  });
  return { rows: numbered.filter(({ cells }) => cells.length > 1 || cells[0] !== undefined), code, line };
}

describe("the CSV tokenizer", () => {
  const REASONS = { CSV_QUOTE_NOT_CLOSED: "unclosed", CSV_INVALID_CLOSING_QUOTE: "textAfterQuote" };
  const anyText = textOf("a", "é", "😀", " ", ",", ",", "\t", '"', '""', ',"', '",', "\n", "\r\n", "\r", "\\");

  for (const dialect of [{ delimiter: ",", quote: '"' }, { delimiter: "😀", quote: '"' }, { delimiter: "\t" }]) {
    it(`agrees with csv-parse on rows, lines and mistakes for ${JSON.stringify(dialect)}`, () => {
      const agrees = (text, sizes) => {
        const expected = byCsvParse(text, dialect);
        const { rows, stop } = tokenize(text, dialect, sizes);
        const found = rows.map(({ line, cells }) => ({ line, cells }));
        // csv-parse refuses a quote inside a word, which is text here. The rows before it still compare.
        if (expected.code === "INVALID_OPENING_QUOTE") {
          expect(found.slice(0, expected.rows.length)).to.deep.equal(expected.rows);
          return;
        }
        expect(found).to.deep.equal(expected.rows);
        expect(stop?.reason).to.equal(REASONS[expected.code]);
        if (stop) expect(stop.line).to.be.at.least(expected.line);
      };
      fc.assert(fc.property(anyText, cuts, agrees), SETTINGS);
    });
  }

  it("gives the same wherever the text is cut, in any dialect", () => {
    const flags = { escapesOnlyQuotes: fc.boolean(), isReturnText: fc.boolean(), isPadded: fc.boolean() };
    const marks = { quote: fc.constantFrom('"', undefined), escape: fc.constantFrom("\\", undefined) };
    const dialects = fc.record({ delimiter: fc.constant(","), ...marks, ...flags });
    const texts = textOf("a", "n", "N", ".", " ", ",", '"', ',"', '",', "\n", "\r\n", "\r", "\\", "\\\\");
    const isSame = (text, dialect, sizes) => {
      expect(tokenize(text, dialect, sizes)).to.deep.equal(tokenize(text, dialect));
    };
    fc.assert(fc.property(texts, dialects, cuts, isSame), { ...SETTINGS, numRuns: 5000 });
  });

  it("names the line on which the bad cell starts", () => {
    const { stop } = tokenize('a,b\n\n"x\r\ny","z\nz"z\n', { delimiter: ",", quote: '"' });
    expect(stop).to.deep.equal({ reason: "textAfterQuote", line: 4, column: 1 });
  });

  it("marks only a last row without a line end", () => {
    const marksOf = (text) => tokenize(text, { delimiter: ",", quote: '"' }).rows.map((row) => row.isUnterminated);
    for (const text of ["a\nb", "a\nb,", 'a\n"b\n"']) expect(marksOf(text)).to.deep.equal([undefined, true]);
    for (const text of ["a\nb\n", "a\rb\r"]) expect(marksOf(text)).to.deep.equal([undefined, undefined]);
  });
});

describe("reading CSV from a stream", () => {
  const options = { name: "a.csv", findHeader: () => ({ index: 0, score: 1 }), delimiter: "," };

  it("gives the same rows for chunks that split characters and line ends", async () => {
    const row = '😀é,"a ""b""\r\nc"\r\n';
    const bytes = Buffer.from(`x,y\r\n${row.repeat(9000)}`);
    const sizes = fc.sample(fc.integer({ min: 1, max: 200 }), { seed: SETTINGS.seed, numRuns: 97 });
    async function* chunks() {
      for (let start = 0, count = 0; start < bytes.length; count++) {
        const end = start + sizes[count % sizes.length];
        yield bytes.subarray(start, end);
        start = end;
      }
    }
    const rows = (await collect(readCsv(chunks(), options))).flat().slice(1);
    const expected = Array.from({ length: 9000 }, (_, index) => ({
      line: 2 + 2 * index,
      cells: ["😀é", 'a "b"\r\nc'],
    }));
    expect(JSON.stringify(rows)).to.equal(JSON.stringify(expected));
  });

  it("closes its source when the reader stops early", async () => {
    let isClosed = false;
    async function* endless() {
      try {
        for (;;) yield Buffer.from("a,b\n".repeat(20_000));
      } finally {
        isClosed = true;
      }
    }
    for await (const _rows of readCsv(endless(), options)) break;
    expect(isClosed).to.equal(true);
  });

  it("does not keep a chunk for the sake of one cell", async () => {
    setFlagsFromString("--expose-gc");
    const collectGarbage = runInNewContext("gc");
    const row = `a cell that a job keeps,"and a quoted one, kept too",${"x".repeat(60_000)}\n`;
    const files = { "a.csv": Buffer.from(`a,b,c\n${row.repeat(500)}`) };
    for (const schema of [undefined, z.object({ a: z.string(), b: z.string() })]) {
      collectGarbage();
      const before = process.memoryUsage().heapUsed;
      const kept = [];
      await withFiles(files, async (open) => {
        for await (const { a, b } of await open("a.csv", { schema })) kept.push([a, b]);
      });
      collectGarbage();
      expect(process.memoryUsage().heapUsed - before).to.be.below(10e6);
      expect(kept).to.have.length(500);
    }
  });
});
