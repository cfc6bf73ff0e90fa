import { expect } from "chai";
import { z } from "zod";
import { readLogged, tableOf } from "../support/reading.js";
import { expectFailure } from "../support/records.js";

const schema = z.object({ sku: z.string(), weight: z.number().default(1) });
const TWO = [
  { sku: "p", weight: 4 },
  { sku: "q", weight: 5 },
];
const read = (content, options) => readLogged("a.csv", content, { schema, ...options });
const readJson = (records, options) =>
  readLogged("a.jsonl", records.map((record) => JSON.stringify(record)).join("\n"), { schema, ...options });

describe("a key of the schema", () => {
  it("is warned of if it has no column while a column is unused", async () => {
    expect((await read("sku,Net Weight\np,4\n")).log).to.include("--read 'aliases.weight=Net Weight'");
    expect((await read("sku,Gewicht\np,4\n")).log).to.include('"weight", and the schema has no key for "Gewicht"');
    expect((await readJson([TWO[0], { sku: "q", wieght: 4 }])).log).to.include("--read aliases.weight=wieght");
    expect((await readJson([{ sku: "p", Gewicht: 4 }])).log).to.include('"Gewicht"');
    expect((await read("sku\np\n")).log).to.equal("");
    expect((await readJson([TWO[0], { sku: "q", colour: "red" }])).log).to.equal("");
  });

  it("takes an alias before its own name", async () => {
    const aliases = { sku: ["Article"], weight: ["Net"] };
    expect((await read("Stock list\narticle,weight,Net\np,9,4\nq,9,5\n", { aliases })).rows).to.deep.equal(TWO);
    expect((await readJson([{ Article: "p", Net: 4, weight: 9 }], { aliases })).rows).to.deep.equal([TWO[0]]);
    expect((await read("sku\np\n", { aliases: { size: ["x"] } })).log).to.include('"size" is not used');
  });

  it("takes the closer of two headings", async () => {
    const { rows, log } = await read("sku,Weight %,Weight\np,80,4\n");
    expect(rows).to.deep.equal([TWO[0]]);
    expect(log).to.include('not from "Weight %"');
  });

  it("is found in JSON under another case, at any depth", async () => {
    const lines = z.array(z.object({ unitPrice: z.number().default(0) }));
    const order = { schema: z.strictObject({ orderLines: lines, id: z.string().optional() }) };
    const { rows } = await readJson([{ order_lines: [{ "Unit Price": 2 }] }], order);
    expect(rows).to.deep.equal([{ orderLines: [{ unitPrice: 2 }] }]);
    await expectFailure(readJson([{ orderLines: [], _id: "x" }], order), "_id");
    await expectFailure(readJson([{ order_lines: [], OrderLines: [] }], order), "line 1", "Keep one");
  });

  it("names a column of a file without a header", async () => {
    expect((await read("p,4\nq,5\n", { header: false, delimiter: "," })).rows[1]).to.deep.equal(TWO[1]);
    const format = tableOf([
      ["4", "p"],
      ["5", "q"],
    ]);
    expect((await read("", { header: ["weight", "sku"], format })).rows).to.deep.equal(TWO);
    await expectFailure(readLogged("a.csv", "p,4\n", { header: false }), "no names");
  });
});

describe("a row that is no record", () => {
  const FILES = {
    "a count of rows": ["sku|weight\np|4\nq|5\n(2 rows)\n", "Skipped the footer"],
    "a wrong count of rows": ["sku|weight\np|4\nq|5\n(3 rows)\n", "but 2 were read"],
    "a line of dashes": ["sku,weight\n---,------\np,4\nq,5\n", "dashes"],
    totals: ["sku,weight\np,4\nq,5\nGrand total:,9\n", "line 4: Skipped a row of totals"],
    "totals with a count": ["sku,weight\np,4\nq,5\nTotal (2 items),9\n", "Skipped a row of totals"],
    "the header again": ["sku,weight\np,4\n\uFEFFsku,weight\nq,5\n", "line 3: Skipped a repeat"],
    "a delimiter after each row": ["sku,weight\np,4,\nq,5,\n", "A delimiter follows each row"],
  };
  for (const [name, [content, says]] of Object.entries(FILES)) {
    it(`is told of: ${name}`, async () => {
      const { rows, log } = await read(content);
      expect(rows).to.deep.equal(TWO);
      expect(log).to.include(says);
    });
  }

  it("is kept, with a warning, where it may be one", async () => {
    for (const [content, says] of [
      ["sku,weight\np,4\nq,5\nTotal,7\n", "may hold totals"],
      ["sku,weight\nTotal,9\np,4\nq,5\n", "may hold totals"],
      ["sku,weight\np,4\nq,5\nPrinted on Monday\n", "may be a note"],
      ["sku\np\nsku\nq\n", "may be the header again"],
    ]) {
      const { rows, log } = await read(content);
      expect(rows).to.have.length(3);
      expect(log).to.include(says);
    }
  });

  it("is a record if only some of its numbers add up, or if it has no label", async () => {
    const schema = z.object({ id: z.string().optional(), v: z.number(), w: z.number() });
    for (const last of ["Total,72,2", ",60,2"]) {
      const { rows, log } = await readLogged("a.csv", `id,v,w\nShell,50,1\nBP,10,1\n${last}\n`, { schema });
      expect(rows).to.have.length(3);
      expect(log).to.include("may hold totals");
    }
  });

  it("stops the reading if it is the header in another order", () =>
    expectFailure(read("sku,weight\np,4\nweight,sku\n5,6\n"), "line 3", "another order"));

  it("does not excuse a cell too many in only some rows", () =>
    expectFailure(read("sku,weight\np,4,\nq,5,\nr,6\n"), "line 2", "Column 3"));
});

describe("a short last row without a line end", () => {
  const readCut = (...rows) => read("", { format: tableOf([["sku", "weight"], ...rows], { isUnterminated: true }) });

  it("is refused as cut off", () => expectFailure(readCut(["p", "4"], ["q"]), "line 3", "cut off"));

  it("is only warned of in a file with other short rows", async () => {
    const { rows, log } = await readCut(["p"], ["q"]);
    expect(rows).to.have.length(2);
    expect(log).to.include("line 3: The file may be cut off");
  });
});
