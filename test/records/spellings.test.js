import { expect } from "chai";
import fc from "fast-check";
import { z } from "zod";
import { ZODS } from "../support/project.js";
import { columnOf, readLogged, tableOf } from "../support/reading.js";
import { expectFailure } from "../support/records.js";
import { source } from "../support/source.js";

// biome-ignore format: a table
const NUMBERS = {
  "1,234,567": 1234567, "1.234.567,8": 1234567.8, "1 234,567": 1234.567, "1\u202F234": 1234, "1’234.50": 1234.5,
  "12,34,567.5": 1234567.5, "0,125": 0.125, "1234,567": 1234.567, "−3": -3, "3,5-": -3.5, "(42)": -42, " +7 ": 7,
  "-$9.10": -9.1, "$-9.10": -9.1, "$ (9.10)": -9.1, "9,10 €": 9.1, "9,10- EUR": -9.1, "CHF 1'000": 1000, "R$ 3,20": 3.2,
  "12,-": 12, "1’200.–": 1200, "$ -": 0, "¥1,200": 1200, "1,200円": 1200, "\u200e-5.00": -5,
  "Rs.500": 500, "12 kr.": 12, "1,5E3": 1500, "0x1f": 31, "0.66666666666666666667": 2 / 3,
};
// biome-ignore format: a table
const NOT_NUMBERS = {
  "7%": "percentage", "12 LBS": "not a number", "5 CR": "not a number", "-(5)": "not a number",
  "1,23,4": "not a number", "1 2": "not a number", "-": "not a number", "9007199254740993.25": "does not fit",
  "9,007,199,254,740,993": "does not fit", "1e-400": "does not fit",
};

const MORNING = "2025-11-04T08:05:00.000Z";
const DAY = "2025-11-04T00:00:00.000Z";
// biome-ignore format: a table
const DATES = {
  "4 de nov. de 2025": DAY, "4 Nov 2025 08.05": MORNING, "2025/11/04 上午 08:05": MORNING,
  "2025/11/04 下午 03:00": "2025-11-04T15:00:00.000Z",
  "2025/11/4": DAY, 20251104: DAY, "2025年11月4日": DAY, "4-NOV-2025": DAY, "04Nov2025": DAY, "November 4th, 2025": DAY,
  "Dienstag, 4. November 2025": DAY, "mar. 4 novembre 2025": DAY, "4 de noviembre de 2025": DAY, "4 ноября 2025 г.": DAY,
  "Mar 4 2025": "2025-03-04T00:00:00.000Z", "3 févr. 2025": "2025-02-03T00:00:00.000Z", "5/5/2025": "2025-05-05T00:00:00.000Z",
  "2025-11-04 08:05": MORNING, "2025-11-04 08:05:00 UTC": MORNING, "2025-11-04 13:35:00+05:30": MORNING,
  "2025-11-04 03:05:00 -0500": MORNING, "20251104T080500Z": MORNING, "Nov 4, 2025 at 8:05\u202FAM": MORNING,
  "Tue, 04 Nov 2025 09:05:00 CET": MORNING, "Tue Nov  4 03:05:00 EST 2025": MORNING, "2025-11-04 17:05 Asia/Tokyo": MORNING,
  "Tue Nov 04 2025 09:05:00 GMT+0100 (Central European Standard Time)": MORNING, "2025-11-04 08:04:59.999871+00": MORNING,
  "11/24/2025 12:00 AM": "2025-11-24T00:00:00.000Z", "24.11.2025 12 p.m.": "2025-11-24T12:00:00.000Z",
};
// biome-ignore format: a table
const NOT_DATES = {
  "24/11/25": "--read dateFormat=DD/MM/20YY", "24-Nov-25": "--read dateFormat=DD-MMM-20YY", "31/04/2025": "not a date that exists",
  "2025-11-04 08:05 IST": "several zones", "2025-11-04 08:05 XYZ": "unknown time zone", "Mon, 4 Nov 2025": "another weekday",
  "2025-11-04 13:05 AM": "not a date that exists", "Nov 2025": "ISO 8601", 45965: "ISO 8601",
};

for (const [version, module] of Object.entries(ZODS)) {
  const { z } = await import(module);
  const isoDay = z.iso?.date() ?? z.string().date();
  const isoTime = z.iso?.datetime() ?? z.string().datetime();
  const valuesOf = async (v, cells, options) => {
    const { rows } = await readLogged("a.csv", columnOf(cells), { schema: z.object({ v }), ...options });
    return rows.map((row) => (row.v instanceof Date ? row.v.toJSON() : row.v));
  };

  describe(`the spelling of a cell, with ${version}`, () => {
    for (const [type, right, wrong] of [
      [z.number(), NUMBERS, NOT_NUMBERS],
      [z.date(), DATES, NOT_DATES],
    ]) {
      for (const [text, value] of Object.entries(right)) {
        it(`reads ${text}`, async () => {
          expect(await valuesOf(type, [text])).to.deep.equal([value]);
          const { rows } = await readLogged("a.jsonl", JSON.stringify({ v: text }), { schema: z.object({ v: type }) });
          expect(JSON.stringify(rows)).to.equal(JSON.stringify([{ v: value }]));
        });
      }
      for (const [text, says] of Object.entries(wrong)) {
        it(`refuses ${text}`, () => expectFailure(valuesOf(type, [text]), 'line 2, column "v"', says));
      }
    }

    it("reads yes and no", async () => {
      expect(await valuesOf(z.boolean(), ["t", "Oui", " SÍ ", "1", "Да"])).to.deep.equal(Array(5).fill(true));
      expect(await valuesOf(z.boolean(), ["F", "nee", "NÃO", "0", "off"])).to.deep.equal(Array(5).fill(false));
      await expectFailure(valuesOf(z.boolean(), ["2"]), "Expected boolean");
    });

    it("reads a bigint with separators, and never rounds it", async () => {
      expect(await valuesOf(z.bigint(), ["9,007,199,254,740,993", "5.00"])).to.deep.equal([9007199254740993n, 5n]);
      await expectFailure(valuesOf(z.bigint(), ["5.5"]), "Expected bigint");
    });

    it("takes a number before a yes in a union", async () => {
      expect(await valuesOf(z.union([z.boolean(), z.number()]), ["1", "yes", "2,5"])).to.deep.equal([1, true, 2.5]);
    });

    it("leaves the choice between a bigint and a number to the text", async () => {
      expect(await valuesOf(z.union([z.bigint(), z.number()]), ["3", "3.0"])).to.deep.equal([3n, 3]);
    });

    it("gives a day without a zone for an ISO date", async () => {
      const cells = ["24.11.2025", "Nov 24, 2025 11:30 PM", "2025-11-24T00:00:00+09:00"];
      expect(await valuesOf(isoDay, cells, { timeZone: "Asia/Tokyo" })).to.deep.equal(Array(3).fill("2025-11-24"));
      await expectFailure(valuesOf(isoDay, ["2025-11-23T23:00:00Z"]), "depends on the zone");
    });

    it("keeps an ISO time that the schema takes, and rewrites any other", async () => {
      const cells = ["2025-11-04T08:05:00.123456Z", "2025-11-04 09:05:00+01"];
      expect(await valuesOf(isoTime, cells)).to.deep.equal([cells[0], MORNING]);
    });

    it("reads times in the given zone, but not those that a change of clocks puts in doubt", async () => {
      const inParis = (...cells) => valuesOf(z.date(), cells, { timeZone: "Europe/Paris" });
      const cells = ["2025-11-04 09:05:00", "2025-11-04 08:05:00Z", "2025-11-04", "2025-03-30 03:00"];
      expect(await inParis(...cells)).to.deep.equal([MORNING, MORNING, DAY, "2025-03-30T01:00:00.000Z"]);
      await expectFailure(inParis("2025-03-30 02:30"), "does not exist in Europe/Paris");
      await expectFailure(inParis("2025-10-26 02:30"), "happens twice");
      expect(await valuesOf(z.date(), ["2025-11-04 13:35 IST"], { timeZone: "Asia/Kolkata" })).to.deep.equal([MORNING]);
      await expectFailure(valuesOf(z.date(), [], { timeZone: "Mars/Base" }), "not a time zone");
    });

    it("takes the day from dateFormat, and any time after it", async () => {
      const read = (dateFormat, cell) => valuesOf(z.date(), [cell], { dateFormat });
      expect(await read("MM/DD/20YY", "11/04/25 8:05 AM")).to.deep.equal([MORNING]);
      expect(await read("DD-MMM-20YY", "04-Nov-25")).to.deep.equal([DAY]);
      await expectFailure(read("DD.MM.YYYY", "11/04/2025"), "does not have the form DD.MM.YYYY");
    });

    it("knows markers for no value, except where they could be text", async () => {
      expect(await valuesOf(z.date().nullable(), ["NULL", "\\N", "#N/A", "None"])).to.deep.equal(Array(4).fill(null));
      expect(await valuesOf(z.number().default(3), ["n/a"])).to.deep.equal([3]);
      expect(await valuesOf(z.string().nullable(), ["NULL", "?"], { nulls: ["?"] })).to.deep.equal(["NULL", null]);
      await expectFailure(valuesOf(z.enum(["EU"]).nullable(), ["NA"]), "line 2");
      expect((await readLogged("a.csv", "a,b\n?,1\n", { nulls: ["?"] })).rows).to.deep.equal([{ a: "", b: "1" }]);
    });

    it("reads PostgreSQL's arrays", async () => {
      const texts = await valuesOf(z.array(z.string().nullable()), ['{x,"y, \\"z\\"",NULL,"NULL"}', "{}"]);
      expect(texts).to.deep.equal([["x", 'y, "z"', null, "NULL"], []]);
      const grid = await valuesOf(z.array(z.array(z.number())), ["{{1.250,2},{3,4}}"], { decimal: "," });
      expect(JSON.stringify(grid)).to.equal("[[[1.25,2],[3,4]]]");
      expect(await valuesOf(z.array(z.boolean()), ["{t,f}"])).to.deep.equal([[true, false]]);
      expect(await valuesOf(z.array(isoDay.pipe(z.string())), ["{2025-11-04}"])).to.deep.equal([["2025-11-04"]]);
      await expectFailure(valuesOf(z.array(z.string()), ["{x,,y}"]), "line 2");
    });

    it("takes cells that have types of their own", async () => {
      const schema = z.object({ n: z.number(), ok: z.boolean(), day: isoDay, at: z.date() });
      const format = tableOf([Object.keys(schema.shape), [1.234, 1, new Date(DAY), new Date("2025-11-04T09:05Z")]]);
      const { rows } = await readLogged("a.csv", "", { schema, format, decimal: ",", timeZone: "Europe/Paris" });
      expect(rows).to.deep.equal([{ n: 1.234, ok: true, day: "2025-11-04", at: new Date(MORNING) }]);
    });
  });
}

describe("the quick converters", () => {
  const { parseAmount, readPlainNumber, roundedNumber } = source("src/records/spelling/numbers.ts");
  const { readPlainMoment } = source("src/records/spelling/dates.ts");
  const { DateColumn } = source("src/records/date-column.ts");
  const settings = { seed: 21, numRuns: 3000 };

  it("give the number that the general one gives", () => {
    const texts = fc.string({ unit: fc.constantFrom(..."01234567890099..-"), maxLength: 17 });
    const property = fc.property(texts, (text) => {
      const quick = readPlainNumber(text, true);
      fc.pre(quick !== undefined);
      expect(Object.is(quick, roundedNumber(parseAmount(text).readings["."]))).to.equal(true);
    });
    fc.assert(property, settings);
  });

  it("count days as Date does", () => {
    const dates = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
    const property = fc.property(dates, (date) => readPlainMoment(date.toISOString(), false) === date.getTime());
    fc.assert(property, settings);
  });

  it("give the date that the general one gives, and refuse the same", () => {
    const digits = (max, width = 2) => fc.nat(max).map((number) => String(number).padStart(width, "0"));
    const day = fc.tuple(digits(9999, 4), digits(13), digits(32)).map((parts) => parts.join("-"));
    const clock = fc.tuple(digits(24), digits(60), digits(60)).map((parts) => parts.join(":"));
    const fraction = fc.constantFrom("", ".5", ".049", ".0005", ".999999", ".1234567891");
    const zone = fc.constantFrom("", "Z", "+00", "-08", "+05:45", "-03:30");
    const time = fc.tuple(fc.constantFrom("T", " "), clock, fraction, zone).map((parts) => parts.join(""));
    const general = new DateColumn({ heading: "v", reading: { remark() {}, place() {} } });
    const property = fc.property(day, fc.option(time, { nil: "" }), (start, end) => {
      const date = general.date(start + end);
      expect(readPlainMoment(start + end, true)).to.deep.equal(date instanceof Date ? date.getTime() : Number.NaN);
    });
    fc.assert(property, settings);
  });
});

describe("the option timeZone", () => {
  const read = async (type, cells, timeZone) =>
    (await readLogged("a.csv", `a\n${cells.join("\n")}\n`, { schema: z.object({ a: type }), timeZone })).rows;

  it("applies to every time that names no zone, though the schema would take it as it is", async () => {
    const rows = await read(
      z.iso.datetime({ local: true }),
      ["2025-11-05T10:00:00", "2025-11-05 10:00:00"],
      "Asia/Tokyo",
    );
    expect(rows).to.deep.equal(Array(2).fill({ a: "2025-11-05T01:00:00.000Z" }));
  });

  it("makes EST Australia's own, in Australia", async () => {
    const rows = await read(z.date(), ["2025-07-04 10:00 EST"], "Australia/Sydney");
    expect(rows).to.deep.equal([{ a: new Date("2025-07-04T00:00Z") }]);
  });
});
