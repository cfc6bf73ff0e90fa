import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { z } from "zod";
import { ZODS } from "../support/project.js";
import { expectFailure, read } from "../support/records.js";

const CLEAN = "userId,name,active\n1,Zoë,true\n2,Bo,false\n";
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

/** These give the same records with a schema and without. */
const LAYOUTS = {
  "a BOM": `\uFEFF${CLEAN}`,
  "UTF-16": utf16(CLEAN),
  "big-endian UTF-16 with tabs": utf16(CLEAN.replaceAll(",", "\t")).swap16(),
  semicolons: CLEAN.replaceAll(",", ";"),
  bars: CLEAN.replaceAll(",", "|"),
  "a sep= line": `sep=:\r\n${CLEAN.replaceAll(",", ":")}`,
  "a title": `Users\n${CLEAN}`,
  "a title as a spreadsheet saves it": `Users, March;;\n;;\n${CLEAN.replaceAll(",", ";")}`,
  "empty rows": "\nuserId,name,active\n,,\n1,Zoë,true\n\n  \n2,Bo,false\n,,\n\n",
  "mixed line ends": "userId,name,active\r\n1,Zoë,true\r2,Bo,false",
  "quotes around everything": CLEAN.replace(/[^,\n]+/g, '"$&"'),
  "a space after each comma": CLEAN.replaceAll(",", ", "),
  "spaces around each comma": CLEAN.replaceAll(",", " , "),
  "an empty column at the end": CLEAN.replaceAll("\n", ",\n"),
};

const HEADINGS = {
  "other spellings of the headings": "User ID, NAME ,Active\n1,Zoë,true\n2,Bo,false\n",
  "snake case in another order": "active,user_id,name\ntrue,1,Zoë\nfalse,2,Bo\n",
  "extra columns": ",userId,note,name,active,note\n0,1,x,Zoë,true,y\n1,2,,Bo,false,\n",
  "a title of several cells": `Exported,2026-03-01,by name\n${CLEAN}`,
  TRUE: CLEAN.replace("true", "TRUE").replace("false", "False"),
};

describe("numbers in full-width digits", () => {
  it("are read as any others", async () => {
    const rows = await read("a.csv", "n\n１，２３４．５\n－７\n", { schema: z.object({ n: z.number() }) });
    expect(rows).to.deep.equal([{ n: 1234.5 }, { n: -7 }]);
  });
});

describe("a CSV file without a schema", () => {
  for (const [name, content] of Object.entries(LAYOUTS)) {
    it(`is read with ${name}`, async () => {
      expect(await read("a.csv", content)).to.deep.equal([
        { userId: "1", name: "Zoë", active: "true" },
        { userId: "2", name: "Bo", active: "false" },
      ]);
    });
  }

  it("keeps text as it is", async () => {
    expect(await read("a.csv", 'a,b,c\n 007 ,5" disk,\n')).to.deep.equal([{ a: " 007 ", b: '5" disk', c: "" }]);
    expect(await read("a.csv", 'a," b, c"\n1, 2\n')).to.deep.equal([{ a: "1", "b, c": " 2" }]);
  });

  it("asks for the delimiter where two fit equally well", async () => {
    const content = "name;price, net\nTea;1,5\n";
    await expectFailure(read("a.csv", content), 'could have "," or ";"', "delimiter");
    expect(await read("a.csv", content, { delimiter: ";" })).to.deep.equal([{ name: "Tea", "price, net": "1,5" }]);
  });

  it("takes its format from the extension in any case, or from the option", async () => {
    expect(await read("a.TSV", "a,b\tc\n1,2\t3")).to.deep.equal([{ "a,b": "1,2", c: "3" }]);
    expect(await read("a.txt", gzipSync("a\n1"), { format: "csv.gz" })).to.deep.equal([{ a: "1" }]);
    await expectFailure(read("a.avro", ""), '"avro"', "`format`", "job plugins install");
    await expectFailure(read("data", ""), "no extension", "`format`");
  });

  it("needs the name of a code page", async () => {
    const content = Buffer.from("a\nx\nZo\xEB \x80\n", "latin1");
    await expectFailure(read("a.csv", content), "a.csv, line 3", "encoding");
    expect(await read("a.csv", content, { encoding: "windows-1252" })).to.deep.equal([{ a: "x" }, { a: "Zoë €" }]);
  });
});

describe("csv-spectrum", () => {
  const folder = dirname(fileURLToPath(import.meta.resolve("csv-spectrum")));
  for (const file of readdirSync(join(folder, "csvs"))) {
    it(file, async () => {
      const expected = [JSON.parse(readFileSync(join(folder, "json", file.replace(".csv", ".json"))))].flat();
      // The package's answer has another phone number than its CSV.
      if (file === "location_coordinates.csv") expected[0]["Contact Phone Number"] = "2095257564";
      expect(await read(file, readFileSync(join(folder, "csvs", file)))).to.deep.equal(expected);
    });
  }
});

for (const [version, module] of Object.entries(ZODS)) {
  const { z } = await import(module);
  const readAs = (shape, content, options) => read("a.csv", content, { schema: z.object(shape), ...options });

  describe(`a file with a schema of ${version}`, () => {
    for (const [name, content] of Object.entries({ ...LAYOUTS, ...HEADINGS })) {
      it(`is read with ${name}`, async () => {
        expect(await readAs({ userId: z.number(), name: z.string(), active: z.boolean() }, content)).to.deep.equal([
          { userId: 1, name: "Zoë", active: true },
          { userId: 2, name: "Bo", active: false },
        ]);
      });
    }

    it("has an absent value for an empty cell, never 0", async () => {
      const shape = {
        id: z.string(),
        a: z.number().optional(),
        b: z.number().nullable(),
        c: z.number().default(5),
        d: z.string().optional(),
        e: z.boolean().nullable(),
      };
      expect(await readAs(shape, 'id,a,b,c,d,e\n007,,,,,\n008, ,"",,"",\n009\n')).to.deep.equal([
        { id: "007", b: null, c: 5, e: null },
        { id: "008", b: null, c: 5, d: "", e: null },
        { id: "009", b: null, c: 5, e: null },
      ]);
      expect(await readAs({ id: shape.id, d: shape.d }, '"id","d"\n"1",""')).to.deep.equal([{ id: "1" }]);
    });

    for (const kind of ["number", "string", "boolean", "date"]) {
      it(`refuses an empty cell for a required ${kind}, also with z.coerce`, async () => {
        for (const type of [z[kind](), z.coerce[kind]()]) {
          await expectFailure(readAs({ id: z.string(), n: type }, "id,n\n1,\n"), 'line 2, column "n": Required');
          await expectFailure(read("a.jsonl", '{"n":null}', { schema: z.object({ n: type }) }), 'column "n": Required');
        }
      });
    }

    it("keeps to the decimal mark that it is told", async () => {
      const shape = { n: z.number() };
      await expectFailure(readAs(shape, "n;x\n1,500;a"), 'line 2, column "n"', '{ decimal: "," }');
      const german = await readAs(shape, "n;x\n-1,5;a\n1.234,50;b\n1\u00A0234;c", { decimal: "," });
      expect(german).to.deep.equal([{ n: -1.5 }, { n: 1234.5 }, { n: 1234 }]);
      expect(await readAs(shape, 'n\n"1,234.5"', { decimal: "." })).to.deep.equal([{ n: 1234.5 }]);
      await expectFailure(readAs(shape, "n\n1.5", { decimal: "," }), 'not a number with the decimal mark ","');
      await expectFailure(readAs(shape, 'n\n"1,5"', { decimal: "." }), 'not a number with the decimal mark "."');
    });

    it("never guesses between day and month", async () => {
      const shape = { on: z.date() };
      const dateIn = async (text, dateFormat) => (await readAs(shape, `on\n${text}`, { dateFormat }))[0].on.toJSON();
      await expectFailure(dateIn("05/02/2026"), 'line 2, column "on"', "dateFormat");
      expect(await dateIn("01/02/2026", "DD/MM/YYYY")).to.equal("2026-02-01T00:00:00.000Z");
      expect(await dateIn("1/2/2026 9:30", "MM/DD/YYYY HH:mm")).to.equal("2026-01-02T09:30:00.000Z");
      expect(await dateIn("2026-02-01", "DD.MM.YYYY")).to.equal("2026-02-01T00:00:00.000Z");
      await expectFailure(dateIn("30.02.2026", "DD.MM.YYYY"), "not a date that exists");
      await expectFailure(dateIn("01.02.26", "DD.MM.YY"), "not a date format");
    });

    it("applies both options to strings in JSON too", async () => {
      const options = { schema: z.object({ n: z.number(), on: z.date() }), decimal: ",", dateFormat: "DD.MM.YYYY" };
      expect(
        await read("a.jsonl", '{"n":"1.234","on":"01.02.2026"}\n{"n":1.234,"on":"2026-02-01"}', options),
      ).to.deep.equal([
        { n: 1234, on: new Date("2026-02-01") },
        { n: 1.234, on: new Date("2026-02-01") },
      ]);
    });

    it("leaves it to the schema what becomes of other columns and keys", async () => {
      const schema = z.object({ a: z.number() });
      for (const [path, content] of Object.entries({ "a.csv": "a,b\n1,x", "a.jsonl": '{"a":1,"b":"x"}' })) {
        expect(await read(path, content, { schema })).to.deep.equal([{ a: 1 }]);
        expect(await read(path, content, { schema: schema.passthrough() })).to.deep.equal([{ a: 1, b: "x" }]);
        await expectFailure(read(path, content, { schema: schema.strict() }), "Unrecognized key", "'b'");
      }
    });

    it("does not take a record that names more keys for the header", async () => {
      const shape = { from: z.string(), to: z.string(), note: z.string().optional() };
      expect(await readAs(shape, "from,to,x\na,b,c\nto,from,note")).to.have.length(2);
    });

    it("runs transforms and async refinements", async () => {
      const n = z.number().refine(async (value) => value > 0, "must be positive");
      expect(await readAs({ n: n.transform(String) }, "n\n1\n2")).to.deep.equal([{ n: "1" }, { n: "2" }]);
      await expectFailure(readAs({ n }, "n\n1\n-2"), 'line 3, column "n": must be positive');
    });
  });
}
