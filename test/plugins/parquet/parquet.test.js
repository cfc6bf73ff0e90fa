import { readdirSync } from "node:fs";
import { expect } from "chai";
import { parquetMetadata } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readInputRecords } from "jobwright";
import { z } from "zod";
import { scratchFolder } from "../../support/project.js";
import { expectFailure, inJob, read, write } from "../../support/records.js";

const roundTrip = async (rows, options) => read("a.parquet", await write("a.parquet", rows), options);

function fileOf(element, data) {
  const schema = [
    { name: "root", num_children: 1 },
    { name: "a", repetition_type: "OPTIONAL", ...element },
  ];
  return Buffer.from(parquetWriteBuffer({ schema, columnData: [{ name: "a", data }] }));
}

describe("Parquet", () => {
  it("reads a decimal as it is stored, whatever mark the job expects in text", async () => {
    const file = fileOf({ type: "INT64", converted_type: "DECIMAL", scale: 3, precision: 9 }, [1200n]);
    const schema = z.object({ a: z.number() });
    expect(await read("a.parquet", file, { schema, decimal: "," })).to.deep.equal([{ a: 1.2 }]);
  });

  it("takes a null for an empty cell", async () => {
    const schema = z.object({ a: z.number().optional(), b: z.string().default("none"), c: z.number().nullable() });
    expect(await roundTrip([{ a: null, b: null, c: null }], { schema })).to.deep.equal([{ b: "none", c: null }]);
  });

  it("has the columns that were named, though there are no records", async () => {
    const file = await write("a.parquet", [], { columns: ["id", "name"] });
    const { schema } = parquetMetadata(new Uint8Array(file).buffer);
    expect(schema.map(({ name }) => name)).to.deep.equal(["root", "id", "name"]);
  });

  it("gives equal values back", async () => {
    const schema = z.object({
      text: z.string(),
      n: z.number(),
      id: z.bigint(),
      on: z.date(),
      bytes: z.instanceof(Buffer),
      items: z
        .array(z.object({ "a.b": z.number().nullable(), tags: z.array(z.string().nullable()) }).nullable())
        .nullable(),
    });
    const items = [
      null,
      [],
      [null],
      [
        { "a.b": null, tags: [] },
        { "a.b": 1, tags: ["", null] },
      ],
    ];
    const rows = Array.from({ length: 40 }, (_, index) => ({
      text: ["\uFEFFa", "", "null", "😀"][index % 4],
      n: [0, -3, 0.1, 1e300][index % 4],
      id: (-7n) ** BigInt(index),
      on: new Date(index * 987_654_321_001 - 1e13),
      bytes: Buffer.from([255, index % 2]),
      items: items[index % 4],
    }));
    expect(await roundTrip(rows, { schema })).to.deep.equal(rows);
    expect(await roundTrip([])).to.deep.equal([]);
  });

  it("keeps keys that objects inherit", async () => {
    const rows = [JSON.parse('{"__proto__":1,"constructor":{"__proto__":2}}')];
    expect(JSON.stringify(await roundTrip(rows))).to.equal(JSON.stringify(rows));
  });

  it("lets the last row group settle a type, from a source that uses one object again", async () => {
    function* rows() {
      const row = { n: 0, late: null };
      for (; row.n < 50_001; row.n++) yield row;
      yield { n: 0.5, late: true, added: "x" };
    }
    const file = await write("a.parquet", rows());
    expect(parquetMetadata(new Uint8Array(file).buffer).row_groups).to.have.length(2);
    const back = await read("a.parquet", file);
    expect(back).to.have.length(50_002);
    expect([back[7], back.at(-1)]).to.deep.equal([
      { n: 7, late: null, added: null },
      { n: 0.5, late: true, added: "x" },
    ]);
  });

  const cycle = {};
  cycle.self = cycle;
  const MISFITS = {
    "text, but an earlier value is a number": [1, "2"],
    "a float, and a bigint beyond 2^53": [0.5, 2n ** 60n],
    "more than 38 digits": [1n, 10n ** 38n],
    "an invalid date": [null, new Date(Number.NaN)],
    "half of a character": ["", "\uD83D"],
    "a RegExp": [null, /a/],
    "a key that is null": [null, new Map([[null, 1]])],
    "nested more than 32 deep": [null, cycle],
  };
  for (const [message, values] of Object.entries(MISFITS)) {
    it(`refuses to write ${message}`, async () => {
      const rows = values.map((a) => ({ a }));
      await expectFailure(write("a.parquet", rows), 'The column "a" of record 2', message);
    });
  }

  it("refuses a struct or a file without columns", async () => {
    await expectFailure(write("a.parquet", [{ a: {} }]), 'The column "a"', "without keys");
    await expectFailure(write("a.parquet", [{}]), "no columns");
  });

  it("gives a day to both kinds of schema, and a decimal with all its digits", async () => {
    const day = fileOf({ type: "INT32", converted_type: "DATE" }, [-1]);
    const as = async (file, a) => (await read("a.parquet", file, { schema: z.object({ a }) }))[0].a;
    expect(await as(day, z.date())).to.deep.equal(new Date("1969-12-31"));
    expect(await as(day, z.iso.date())).to.equal("1969-12-31");
    const decimal = (units) => fileOf({ type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 2 }, [units]);
    expect(await as(decimal(-5n), z.number())).to.equal(-0.05);
    expect(await as(decimal(123456789012345678n), z.string())).to.equal("1234567890123456.78");
  });

  it("refuses text that is not UTF-8, and a file that is cut off", async () => {
    const file = fileOf({ type: "BYTE_ARRAY", converted_type: "UTF8" }, ["a", new Uint8Array([255])]);
    await expectFailure(read("a.parquet", file), 'line 2: Column "a"', "UTF-8");
    for (const content of ["", file.subarray(0, -1)])
      await expectFailure(read("a.parquet", content), "cannot be read as Parquet");
  });

  it("has no temporary file that could be left behind", async () => {
    const files = { "a.parquet": await write("a.parquet", [{ a: 1 }]) };
    const { TMPDIR } = process.env;
    const folder = scratchFolder();
    process.env.TMPDIR = folder;
    try {
      const { result } = await inJob(async () => {
        for await (const _record of readInputRecords("a.parquet")) return readdirSync(folder);
      }, files);
      expect(result).to.deep.equal([]);
    } finally {
      if (TMPDIR === undefined) delete process.env.TMPDIR;
      else process.env.TMPDIR = TMPDIR;
    }
  });
});
