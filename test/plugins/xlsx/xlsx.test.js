import { expect } from "chai";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { host } from "jobwright/plugin";
import { z } from "zod";
import { expectFailure, read, write } from "../../support/records.js";
import { source } from "../../support/source.js";

const { FIXED_PARTS, SHEET_PATH } = source("plugins/xlsx/parts.ts");

/** A workbook with the heading `a`, above a cell that is given as XML. Style 0 has the number format `code`. */
function withCell(cell, { code = "General", settings = "", tail = "" } = {}) {
  const heading = '<c t="inlineStr"><is><t>a</t></is></c>';
  const format = `<numFmts><numFmt numFmtId="164" formatCode='${code.replaceAll("<", "&lt;")}'/></numFmts>`;
  const parts = {
    ...FIXED_PARTS,
    "xl/workbook.xml": FIXED_PARTS["xl/workbook.xml"].replace("<workbookPr/>", settings),
    "xl/styles.xml": `<styleSheet>${format}<cellXfs><xf numFmtId="164"/></cellXfs></styleSheet>`,
    [SHEET_PATH]: `<worksheet><sheetData><row>${heading}</row><row>${cell}</row></sheetData>${tail}</worksheet>`,
  };
  const entries = Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 0 }));
}

const number = (text) => `<c><v>${text}</v></c>`;
const valueIn = async (cell, options) => (await read("a.xlsx", withCell(cell, options)))[0].a;

describe("reading a workbook", () => {
  const NUMBERS = [
    ["1234", "00000", "01234"],
    ["123456", "00000", "123456"],
    ["12345678", "000\\-00\\-0000", "012-34-5678"],
    ["7", '"ID-"0000', "ID-0007"],
    ["1234", "[<=99999]00000;00000-0000", "01234"],
    ["12345678", "[<=99999]00000;00000-0000", "01234-5678"],
    ["1.5", "00000", 1.5],
    ["5", "00.00", 5],
    ["0.255", "0%", 0.255],
    ["3", '[Red]0 "days"', 3],
    ["3", "0.0 h", 3],
    ["12345678901234567891", "0", 12345678901234567891n],
    ["1E+20", "General", 1e20],
    ["1.23456789012346E+17", "0.00E+00", 1.23456789012346e17],
    ["46082.395833333328", "dd.mm.yyyy hh:mm", new Date("2026-03-01T09:30Z")],
    ["46082", "[$-409]mmmm", new Date("2026-03-01")],
    ["59", "yyyy-mm-dd", new Date("1900-02-28")],
    ["0.39583333333333", "h:mm AM/PM", "09:30:00"],
    ["0.00001736111", "mm:ss.00", "00:00:01.500"],
    ["1.5", "[h]:mm", "36:00:00"],
  ];
  for (const [stored, code, expected] of NUMBERS) {
    it(`gives ${stored} in the format ${code}`, async () => {
      expect(await valueIn(number(stored), { code })).to.deep.equal(expected);
    });
  }

  it("counts days from 1904 where the workbook does", async () => {
    const options = { code: "yyyy-mm-dd", settings: '<workbookPr date1904="true"/>' };
    expect(await valueIn(number(44620), options)).to.deep.equal(new Date("2026-03-01"));
  });

  it("gives a padded number to a schema as text or as a number", async () => {
    const file = withCell(number(1234), { code: "00000" });
    expect(await read("a.xlsx", file, { schema: z.object({ a: z.string() }) })).to.deep.equal([{ a: "01234" }]);
    expect(await read("a.xlsx", file, { schema: z.object({ a: z.number() }) })).to.deep.equal([{ a: 1234 }]);
  });

  it("joins rich text, without its pronunciation", async () => {
    const runs = "<r><t>a&amp;lt; </t></r><r><t>&#x1F600;_x000D_\r\n</t></r><rPh><t>no</t></rPh>";
    expect(await valueIn(`<c t="inlineStr"><is>${runs}</is></c>`)).to.equal("a&lt; 😀\r\n");
  });

  it("gives a formula's result, and a date that is stored as text", async () => {
    expect(await valueIn("<c><f>1-1</f><v>0</v></c>")).to.equal(0);
    expect(await valueIn('<c t="d"><v>2026-03-01T09:30:00</v></c>')).to.deep.equal(new Date("2026-03-01T09:30Z"));
  });

  const REFUSED = {
    "an error": ['<c t="e"><v>#N/A</v></c>', {}, "holds an error, #N/A"],
    "a formula without a result": ["<c><f>1+1</f></c>", {}, "holds a formula"],
    "a formula with an empty result": ["<c><f>1+1</f><v/></c>", {}, "holds a formula"],
    "a formula with a stand-in result": [
      "<c><f>1+1</f><v>0</v></c>",
      { settings: '<calcPr fullCalcOnLoad="1"/>' },
      "holds a formula",
    ],
    "an id that Excel cut": [number("1.23456789012346E+17"), {}, "holds a long number"],
    "29 February 1900": [number(60), { code: "yyyy-mm-dd" }, "is formatted as a date"],
    "a value over two records": [number(1), { tail: '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>' }, "is merged"],
  };
  for (const [name, [cell, options, message]] of Object.entries(REFUSED)) {
    it(`refuses ${name}`, () =>
      expectFailure(valueIn(cell, options), `a.xlsx, sheet "Sheet1": The cell A2 ${message}`));
  }

  it("gives a file without a header from its first row", async () => {
    const [format] = await host().runHook("jobwright:format", { name: "xlsx" });
    const rows = [];
    for await (const batch of format.read([withCell(number(1))], { name: "a", columns: ["x", "y"] }))
      rows.push(...batch);
    expect(rows).to.deep.equal([
      { line: 1, cells: ["a", undefined] },
      { line: 2, cells: [1, undefined] },
    ]);
  });

  it("refuses a file that is no workbook, is cut off or has a changed byte", async () => {
    const file = withCell(number(777));
    const changed = Buffer.from(file).fill("8", file.indexOf("<v>777") + 3, file.indexOf("<v>777") + 4);
    for (const content of ["a\n1\n", "", file.subarray(0, -40), changed]) {
      await expectFailure(read("a.xlsx", content), "a.xlsx cannot be read as a workbook");
    }
  });
});

describe("writing a workbook", () => {
  it("gives equal values back, and holds no formula", async () => {
    const schema = z.object({
      text: z.string(),
      n: z.number(),
      id: z.bigint(),
      on: z.date(),
      ok: z.boolean(),
      tags: z.array(z.string()),
      none: z.number().nullable(),
    });
    const texts = [
      "=1+1",
      " 007 ",
      "a\r\nb\tc",
      "\0\x07\x85\uFFFD\uFFFF\u{1FFFF}",
      "_x0041_x0042_",
      "_x0041\x01",
      "<&>😀",
      "'",
      "",
    ];
    const rows = Array.from({ length: 600 }, (_, index) => ({
      text: texts[index % texts.length],
      n: ((index - 100) / 7) * 10 ** ((index % 40) - 10),
      id: 3n ** BigInt(index % 50),
      on: new Date(Date.UTC(1890 + index * 13, 0, 1) + index * 987_251),
      ok: index % 2 === 0,
      tags: ["a", "b"],
      none: null,
    }));
    const file = await write("a.xlsx", rows);
    expect(await read("a.xlsx", file, { schema })).to.deep.equal(rows);
    expect(strFromU8(unzipSync(file)[SHEET_PATH])).not.to.include("<f>");
  });

  it("keeps a record without values", async () => {
    const rows = [
      { a: null, b: null },
      { a: 1, b: 2 },
    ];
    const schema = z.object({ a: z.number().nullable(), b: z.number().nullable() });
    expect(await read("a.xlsx", await write("a.xlsx", rows), { schema })).to.deep.equal(rows);
  });

  it("refuses what a sheet cannot hold", async () => {
    await expectFailure(write("a.xlsx", [{ note: "x".repeat(32_768) }]), 'column "note" of record 1', "32767");
    const columns = Array.from({ length: 16_385 }, (_, index) => `c${index}`);
    await expectFailure(write("a.xlsx", [], { columns }), "16384 columns");
  });
});
