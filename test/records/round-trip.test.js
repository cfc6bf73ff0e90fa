import { expect } from "chai";
import fc from "fast-check";
import { host } from "jobwright/plugin";
import { ZODS } from "../support/project.js";
import { read, write } from "../support/records.js";

// For a longer search: SEED=1 RUNS=9000 npx mocha test/records/round-trip.test.js
const SEED = Number(process.env.SEED ?? 13);
const RUNS = Number(process.env.RUNS ?? 120);
const PATHS = ["csv", "tsv", "jsonl", "json"].flatMap((name) => [`a.${name}`, `a.${name}.gz`]);

/** A file is read in pieces of this size, and a CSV's layout is taken from the first. */
const PIECE = 64 * 1024;

const PARTS = [..."\",;|:\t\r\n '=+-@\\[]{}aé€😀1", "\r\n", "\uFEFF", "\u2028", "null", "TRUE", "007", "sep=", "1,5"];
const text = fc.array(fc.constantFrom(...PARTS), { maxLength: 5 }).map((parts) => parts.join(""));
const key = fc.oneof(
  text.filter((each) => each !== "" && each === each.trim() && !/^sep=.$/.test(each)),
  fc.constantFrom("id", "a_b", "aB", "constructor", "toString", "toJSON", "名前", "0"),
);
const number = fc.oneof(fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true })).map((value) => value + 0);
const date = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
const bigint = fc.bigInt({ min: -(2n ** 80n), max: 2n ** 80n });

/** Each kind of column: its schema, and its values. */
function columnKinds(z) {
  const kinds = [
    [z.string(), text],
    [z.number(), number],
    [z.bigint(), bigint],
    [z.boolean(), fc.boolean()],
    [z.date(), date],
    [z.enum(["TRUE", "-", "a b", "null"]), fc.constantFrom("TRUE", "-", "a b", "null")],
    [z.array(z.string()), fc.array(text, { maxLength: 2 })],
    [z.set(z.number()), fc.array(number, { maxLength: 2 }).map((items) => new Set(items))],
    [
      z.object({ on: z.date(), id: z.bigint(), n: z.number().nullable(), text: z.string() }),
      fc.record({ on: date, id: bigint, n: fc.option(number), text }, { noNullPrototype: true }),
    ],
  ];
  return kinds.flatMap(([schema, values]) => [
    { schema, values },
    { schema: schema.nullable(), values: fc.option(values) },
    { schema: schema.optional(), values: fc.option(values, { nil: undefined }) },
  ]);
}

/** Between a built-in format and its file, cuts the last bytes into chunks of the given sizes. */
async function choppedFormat(path, sizes) {
  const [format] = await host().runHook("jobwright:format", { name: path.split(".")[1] });
  async function* chop(pieces) {
    let turn = 0;
    for await (const piece of pieces) {
      let start = Math.max(0, piece.length - 2000);
      yield piece.subarray(0, start);
      while (start < piece.length) {
        const end = start + sizes[turn++ % sizes.length];
        yield piece.subarray(start, end);
        start = end;
      }
    }
  }
  return { ...format, read: (bytes, options) => format.read(chop(bytes), options) };
}

const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 5 });
const withoutUndefined = (row) => Object.entries(row).filter(([, value]) => value !== undefined);

/** The one documented exception: this is written as a record without any value is. */
const isLoneEmptyText = ([first, ...rest]) =>
  first === "" && rest.every((value) => value === null || value === undefined);

describe("written records read back equal", () => {
  for (const [version, module] of Object.entries(ZODS)) {
    it(`with a schema of ${version}`, async () => {
      const { z } = await import(module);
      // zod itself finds what every object inherits, where a record lacks the key.
      const ownKey = key.filter((each) => !(each in {}));
      const column = fc.tuple(ownKey, fc.constantFrom(...columnKinds(z)));
      const table = fc
        .uniqueArray(column, { minLength: 1, maxLength: 4, selector: ([name]) => name })
        .chain((columns) => {
          const row = fc.tuple(...columns.map(([, { values }]) => values)).filter((cells) => !isLoneEmptyText(cells));
          return fc.tuple(fc.constant(columns), fc.array(row, { maxLength: 4 }));
        });
      const property = fc.asyncProperty(
        fc.constantFrom(...PATHS),
        table,
        sizes,
        async (path, [columns, cells], cuts) => {
          const names = columns.map(([name]) => name);
          const rows = cells.map((values) => Object.fromEntries(names.map((name, index) => [name, values[index]])));
          const schema = z.object(Object.fromEntries(columns.map(([name, kind]) => [name, kind.schema])));
          const bytes = await write(path, rows, { columns: names });
          const records = await read(path, bytes, { schema, format: await choppedFormat(path, cuts) });
          expect(records.map(withoutUndefined)).to.deep.equal(rows.map(withoutUndefined));
        },
      );
      await fc.assert(property, { seed: SEED, numRuns: RUNS });
    });
  }

  const textRows = fc
    .uniqueArray(fc.oneof(key, fc.constant("__proto__")), { minLength: 1, maxLength: 4 })
    .chain((names) => {
      const row = fc.tuple(...names.map((name) => fc.tuple(fc.constant(name), text))).map(Object.fromEntries);
      return fc.array(row, { minLength: 1, maxLength: 5 });
    });
  const entriesOf = (rows) => rows.map(Object.entries);

  it("without a schema", async () => {
    const delimiter = fc.constantFrom(undefined, ";");
    const property = fc.asyncProperty(fc.constantFrom(...PATHS), textRows, delimiter, async (path, rows, given) => {
      const bytes = await write(path, rows, { delimiter: path.includes(".csv") ? given : undefined });
      expect(entriesOf(await read(path, bytes))).to.deep.equal(entriesOf(rows));
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS });
  });

  it("wherever the file is cut into chunks, in UTF-8 and UTF-16", async () => {
    const paths = fc.constantFrom("a.csv", "a.tsv", "a.jsonl", "a.json");
    const property = fc.asyncProperty(
      paths,
      textRows,
      fc.nat(150),
      sizes,
      fc.boolean(),
      async (path, rest, gap, cuts, isUtf16) => {
        // A long first record puts the end of a piece among the others.
        const [name] = Object.keys(rest[0]);
        const length = (isUtf16 ? PIECE / 2 : PIECE) - gap;
        const rows = [{ ...rest[0], [name]: "x".repeat(length) }, ...rest];
        const bytes = await write(path, rows);
        const saved = isUtf16 ? Buffer.from(`\uFEFF${bytes}`, "utf16le") : bytes;
        const records = await read(path, saved, { format: await choppedFormat(path, cuts) });
        expect(entriesOf(records)).to.deep.equal(entriesOf(rows));
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS / 3 });
  });
});
