import { expect } from "chai";
import { z } from "zod";
import { readLogged as readRecords } from "../support/reading.js";
import { collect, expectFailure, read } from "../support/records.js";
import { source } from "../support/source.js";

const { readCsv } = source("plugins/files/formats/csv-read.ts");
const { decodeText } = source("src/core/text.ts");
const { withFileScope } = source("plugins/files/scope.ts");
const { openRecords } = source("src/records/read.ts");
const { TaskState } = source("src/run/task-state.ts");
const { MemoryBackend } = source("src/testing/memory-backend.ts");

/** `testJob` drops what is logged about files, so this reads in a scope of its own. */
async function readLogged(path, content, options) {
  const lines = [];
  const log = { info: (line) => lines.push(line), warn: (line) => lines.push(line) };
  const input = new MemoryBackend("input", new Map([[path, Buffer.from(content)]]));
  const readAll = async () => collect(await openRecords(path, { ...options }, new TaskState()));
  const records = await withFileScope({ input, output: input, log }, readAll);
  return { records, rows: records.map(Object.values), log: lines.join("\n") };
}

const NOTE = z.object({ note: z.string() });
const ESCAPED = { escape: "\\" };
const FILLER = `0\t${"x".repeat(1000)}\n`.repeat(300);

/** The file's name and content, the notes that it holds, what the log says if anything, and the options. */
const NOTES = {
  "quotes that start a cell of a TSV": ["a.tsv", 'id\tnote\n1\t"A" b\n2\t"C"\n3\td\n', ['"A" b', '"C"', "d"], "text"],
  "a lone quote in a TSV": ["a.tsv", 'id\tnote\n1\t"a\n2\tb\n', ['"a', "b"], "text"],
  "a quoted word in a CSV that quotes no cell": ["a.csv", 'id,note\n1,"A" b\n', ['"A" b'], "text"],
  "a TSV with quoted cells": ["a.tsv", 'id\tnote\n1\t"a\tb"\n2\t"c\nd"\n', ["a\tb", "c\nd"]],
  "quotes that may join rows": ["a.tsv", 'id\tnote\n1\t"a\n2\tb"\n', ["a\n2\tb"], "lines 2 to 3: Quotes"],
  "those quotes, named": ["a.tsv", 'id\tnote\n1\t"a\n2\tb"\n', ["a\n2\tb"], "", { quote: '"' }],
  "those quotes as text": ["a.tsv", 'id\tnote\n1\t"a\n2\tb"\n', ['"a', 'b"'], "", { quote: false }],
  "another quote": ["a.csv", 'id,note\n1,~a,~~"~\n', ['a,~"'], "", { quote: "~" }],
  "single quotes around all": ["a.csv", "'id';'note'\n'1';'it''s; so'\n", ["it's; so"], "Single quotes"],
  "single quotes around delimiters": ["a.csv", "id,note\n1,'a,b'\n2,c\n", ["a,b", "c"], "Single quotes"],
  "single quotes around apostrophes": ["a.csv", "id,note\n1,'a''s'\n2,'b''s'\n", ["a's", "b's"], "Single quotes"],
  "single quotes with escapes": ["a.csv", "id,note\n1,'a\\'s, b'\n", ["a's, b"], "Single quotes"],
  "a space after a quote": ["a.csv", 'id,note\n"1" ,"a" \n', ["a"], "Spaces after"],
  "colons, with commas in the text": ["a.csv", "id:x:note\n1:a:b, c\n2:d:e, f\n", ["b, c", "e, f"], 'to be ":"'],
  "a title above padded words": ["a.csv", "All\nid; note\na; b\n", ["b"], "If it is one column"],
  apostrophes: ["a.csv", "id,note\n1,'a'\n2,'=b\n", ["'a'", "=b"]],
  "escaped quotes": ["a.csv", 'id,note\n1,"a \\"b\\", \\\\ \\n"\n', ['a "b", \\ \\n'], "backslash"],
  "a path that ends in a backslash": ["a.csv", 'id,note\n1,"C:\\"\n2,\\n\n', ["C:\\", "\\n"]],
  "MySQL's enclosed cells": ["a.csv", 'id,note\n1,"\\"a\\\nb"\n2,\\N\n', ['"a\nb', ""], "backslash"],
  "COPY text": ["a.tsv", 'id\tnote\n1\t"a"\n2\tb\\t\\n\\\\N\n3\t\\N\n\\.\n', ['"a"', "b\t\n\\N", ""], "", ESCAPED],
  "COPY text, not named": ["a.tsv", "id\tnote\n1\ta\\nb\n2\t\\N\n", ["a\\nb", "\\N"], "--read escape"],
  "MySQL's plain cells": ["a.tsv", "id\tnote\n1\ta\\\tb\r\\\nc\\0\n", ["a\tb\r\nc\0"], "", ESCAPED],
  "MySQL's quotes with tabs": ["a.tsv", 'id\tnote\n1\t"a"\n2\t"b"\n', ["a", "b"], "--read quote=false", ESCAPED],
  "spaces before quotes in the records": ["a.csv", 'id,note\n1, "a,b"\n2, c\n', ["a,b", "c"], "space"],
  "spaces around quotes": ["a.csv", '"id" , "note"\n"1" , " a"\n', [" a"]],
  "spaces as delimiters": ["a.csv", 'note id\n"a b" 1\nc 2\n', ["a b", "c"], 'taken to be " "'],
  "spaces that may be delimiters": ["a.csv", "id x y\n1 2 3\n4 5 6\n", [undefined, undefined], "--read delimiter=' '"],
  "comments above the header": ["a.csv", "# by a, b, c\n# on x, y\nid,note\n1,a\n", ["a"], "line 3"],
  "a header that starts like a comment": ["a.csv", "# of parts,note\nmany,a\nfew,b\n", ["a", "b"]],
  "a heading that is a number sign": ["a.csv", "#;note\na;b, c\n1;d, e\n", ["b, c", "d, e"]],
  "one column with semicolons": ["a.csv", "note\na\nb; c\nd; e\n", ["a", "b; c", "d; e"], "--read delimiter=';'"],
  "one column of lists": ["a.csv", "note\na|b\nc\nd|e\n", ["a|b", "c", "d|e"], "one column"],
  "a title above a sign": ["a.csv", "All\n#;note\n1;a\n2;b\n", ["a", "b"], "line 2"],
  "a title above a year": ["a.csv", "All\nnote;2026\na;5\nb;7\n", ["a", "b"], "line 2"],
  "one column of words and years": ["a.csv", "note\na;1979\nb;1995\n", ["a;1979", "b;1995"], "remove the title"],
  "one column of words and numbers": ["a.csv", "note\na;5\nb;c\n", ["a;5", "b;c"], "remove the title"],
  "a filled title above no records": ["a.csv", "All;\nid;note\n", [], "line 2"],
  "a bare title above no records": ["a.csv", "note\nid;x\n", ["id;x"], "remove the title"],
  "one column whose delimiter is named": ["a.csv", "note\nid;x\n", ["id;x"], "", { delimiter: "," }],
  "a preamble above figures": ["a.csv", "Account,12\nUnit,EUR\nid,x,note\n1,2,a\n", ["a"], "left out"],
  "a title and a preamble above words": ["a.csv", "All\nAccount;12\n\nid;x;note\nb;c;a\n", ["a"], "line 4"],
  "headings of groups": ["a.tsv", "Key\tRest\t\nid\tx\tnote\n1\t2\ta\n", ["a"], "left out"],
  "a Markdown code block": ["a.csv", "```csv\nid,note\n1,a\n```\n", ["a"], "code block"],
  "a TSV with commas": ["a.tsv", "id,note\n1,a\n", [undefined], "--read delimiter=','"],
  "a TSV with commas and a schema": ["a.tsv", "id,note\n1,a\n", ["a"], 'to be ","', { schema: NOTE }],
  "an array in JSON Lines": ["a.jsonl", '[\n  { "note": "a" },\n  { "note": "b" }\n]\n', ["a", "b"], "one JSON array"],
  "a title that could be a column's heading": ["a.csv", "All\nid;note\na;b\n", ["b"], "If it is one column"],
};

/** The file's name and content, what its error says, and the options. */
const REFUSALS = {
  "records with a cell too many": ["a.csv", "id,note\na,b\nc,d,e\nf,g,h\n", "line 3"],
  "a narrow table above a wide one": ["a.csv", "id,n\na,1\nb,2\n\nx,y,z\n1,2,3\n", "line 5"],
  "a TSV whose tab was named": ["a.tsv", "id,note\n1,a\n", "missing", { schema: NOTE, delimiter: "\t" }],
  "an array in JSON Lines that is cut off": ["a.jsonl", "[\n1,\n2", "ends before"],
  "a TSV that quotes its header": ["a.tsv", '"id"\t"note"\n1\t"5" disk"\n', "line 2"],
  "a TSV that quotes a whole column": ["a.tsv", 'id\tnote\n1\t"a"\n2\t"5" disk"\n', "line 3"],
  "a TSV that doubles quotes": ["a.tsv", 'id\tnote\n1\t"a""b"\n2\tc\n3\t"d\n', "line 4"],
  "a TSV cut off inside quotes": ["a.tsv", 'id\tnote\n1\t"a', "never closed"],
  "a TSV whose quote was named": ["a.tsv", 'id\tnote\n1\t"a" b\n', "line 2", { quote: '"' }],
  "a lone quote in a CSV": ["a.csv", 'id,note\n1,"a\n2,b\n', "--read quote=false"],
  "a stray quote long after a quoted cell": ["a.tsv", `id\tnote\n1\t"a"\n${FILLER}2\t"b" c\n`, "line 303"],
  "an escaped quote long after a backslash": ["a.tsv", `id\tnote\n1\t"\\\\"\n${FILLER}2\t"\\"b"\n`, "line 303"],
  "an escape without a meaning": ["a.csv", "id,note\n1,C:\\data\n", 'line 2, column "note"', ESCAPED],
  "a file cut off in an escape": ["a.csv", "id,note\n1,a\\", "line 2", ESCAPED],
  "a quote of two characters": ["a.csv", "a", "option quote", { quote: "''" }],
  "an escape that is the delimiter": ["a.csv", "a", "option escape", { escape: ";", delimiter: ";" }],
};

describe("the dialect of a CSV file", () => {
  for (const [name, [path, content, notes, said, options]] of Object.entries(NOTES)) {
    it(`is found for ${name}`, async () => {
      const { records, log } = await readLogged(path, content, options);
      expect(records.map(({ note }) => note)).to.deep.equal(notes);
      if (said) expect(log).to.include(said);
      else expect(log).to.equal("");
    });
  }

  for (const [name, [path, content, text, options]] of Object.entries(REFUSALS)) {
    it(`is not guessed for ${name}`, () => expectFailure(read(path, content, options), text));
  }

  it("is settled by a quote that comes late", async () => {
    expect((await read("a.tsv", `id\tnote\n${FILLER}1\t"a" b\n`)).at(-1).note).to.equal('"a" b');
    expect((await read("a.tsv", `id\tnote\n1\t"a"\n${FILLER}1\t"\\"b"\n`)).at(-1).note).to.equal('"b');
  });

  it("leaves a preamble out without a warning if a schema finds the header", async () => {
    const { log } = await readLogged("a.csv", "Account,12\nid,x,note\n1,2,a\n", { schema: NOTE });
    expect(log).to.match(/^\S+ The header is taken from line 2\.$/);
  });

  it("has a rare delimiter only where a schema's keys call for it", async () => {
    const schema = z.object({ first: z.string(), last: z.string() });
    expect(await read("a.csv", "first last\nJo Doe\n", { schema })).to.deep.equal([{ first: "Jo", last: "Doe" }]);
    expect(await read("a.csv", "first last\nJo Doe\n")).to.deep.equal([{ "first last": "Jo Doe" }]);
    await expectFailure(read("a.csv", "first name\nJo Doe\n", { schema: schema.pick({ first: true }) }), "missing");
  });

  it("is found by the number of columns if there is no header", async () => {
    const cellsOf = async (text, columns) => {
      const batches = await collect(readCsv([Buffer.from(text)], { name: "a.csv", columns }));
      return batches.flat().map(({ cells }) => cells.join("/"));
    };
    expect(await cellsOf("1,5;2,5\n3,5;4,5\n", ["a", "b"])).to.deep.equal(["1,5/2,5", "3,5/4,5"]);
    expect(await cellsOf("x\na|b\nc|d\n", ["a", "b"])).to.deep.equal(["x", "a/b", "c/d"]);
    expect(await cellsOf("a, b\nc,d\n", ["a", "b"])).to.deep.equal(["a/ b", "c/d"]);
    expect(await cellsOf("a; b\nc\n", ["a"])).to.deep.equal(["a; b", "c"]);
    await expectFailure(cellsOf("a;1,5\n", ["a", "b"]), "--read delimiter=';'");
  });
});

describe("an encoding that is named", () => {
  const WESTERN = { encoding: "windows-1252" };

  it("gives way to UTF-8, however late that shows", async () => {
    for (const filler of ["", FILLER]) {
      const { records, log } = await readLogged("a.tsv", `id\tnote\n${filler}1\tcafé\n`, WESTERN);
      expect(records.at(-1).note).to.equal("café");
      expect(log).to.include("is UTF-8");
    }
    expect(await read("a.jsonl", '"東京都の新しい住所"', { encoding: "shift_jis" })).to.deep.equal([
      "東京都の新しい住所",
    ]);
    expect(decodeText(Buffer.from("café"), "a.txt", WESTERN)).to.equal("café");
  });

  it("holds for text that is valid UTF-8 by chance", async () => {
    const western = await readLogged("a.csv", Buffer.from("a\nNESCAFÉ®\n", "latin1"), WESTERN);
    const chinese = await readLogged("a.csv", Buffer.from("a\n\xC3\xA9\n", "latin1"), { encoding: "gbk" });
    expect([western.rows, chinese.rows]).to.deep.equal([[["NESCAFÉ®"]], [["茅"]]]);
    for (const { log } of [western, chinese]) expect(log).to.include("--read encoding=utf-8");
    expect(await read("a.csv", Buffer.from("a\ncafé", "latin1"), WESTERN)).to.deep.equal([{ a: "café" }]);
  });

  it("is refused where UTF-8 turns into another encoding", async () => {
    const content = Buffer.concat([Buffer.from(`id\tnote\n1\té\n${FILLER}`), Buffer.from("2\té\n", "latin1")]);
    await expectFailure(read("a.tsv", content, WESTERN), "line 303", "two encodings");
  });
});

describe("a JSON record", () => {
  const nested = (depth, core = "1") => `${'{"a":0,"b":'.repeat(depth)}${core}${"}".repeat(depth)}`;

  it("is read up to the limit of depth, and refused by line beyond it", async () => {
    expect(await read("a.jsonl", nested(8000))).to.have.length(1);
    await expectFailure(read("a.jsonl", `1\n${nested(8001)}`), "a.jsonl, line 2", "limit is 8000");
    await expectFailure(read("a.json", `[1,\n${nested(100_000)}]`), "a.json, line 2", "limit is 8000");
  });

  it("is checked outside its strings only", async () => {
    const record = { "a\\": '\\":[12345678901234567890', b: [{ c: 1e21 }, { c: true }] };
    expect(await read("a.jsonl", JSON.stringify(record))).to.deep.equal([record]);
    await expectFailure(read("a.jsonl", '{"a":"\\\\","a":1}'), "twice");
    await expectFailure(read("a.jsonl", '[{"a":1,"\\u0061":2}]'), "twice");
    await expectFailure(read("a.jsonl", '{"a":"\\\\","b":1E400}'), "does not fit");
  });
});

describe("a database's dump", () => {
  const options = { schema: z.object({ id: z.number(), v: z.string().nullable() }), escape: "\\" };

  it("tells empty text from no value", async () => {
    const { rows } = await readRecords("a.tsv", "id\tv\n1\t\n2\t\\N\n", options);
    expect(rows.map(({ v }) => v)).to.deep.equal(["", null]);
  });

  it("gets a warning where its quotes may be text", async () => {
    const { log } = await readRecords("a.tsv", 'id\tv\n1\t"a"\n2\t"b"\n', options);
    expect(log).to.include("--read quote=false");
  });
});
