// Needs PostgreSQL. `.ci/run` installs it.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { expect } from "chai";
import { startPostgres } from "../support/postgres.js";
import { createProject, expectSuccess, handlerSource } from "../support/project.js";
import { expectFailure, write } from "../support/records.js";
import { installed } from "../support/toolbox.js";

const load = async (set, name) => createRequire(await installed(set, "index.js"))(name);

const COLUMNS = `id int, words text, born date, seen timestamptz, span interval, share float8, price numeric(30, 10),
  big int8, ok boolean, doc json`;

/** Both databases read these alike. */
const ROWS = String.raw`
  (1, '+31 6 1234', '1990-05-17', '2026-03-01 09:30:00.123+00', '1 day', 'NaN', -19.90, 9007199254740993, true, '{"a":[1,"b"]}'),
  (2, '''=1+1', '2018-11-04', '1969-12-31 23:59:59+00', '-14 months 3 days -4 hours -5 microseconds', '-Infinity', 0, -1, false, '["a,b"]'),
  (3, '', '1880-01-01', null, '0 seconds', 1e-7, 12345678901234567890.0123456789, 0, null, '{"k":null}'),
  (4, null, null, null, null, null, null, null, null, null),
  (5, ' a "b",' || chr(13) || 'é😀\N' || chr(10), '2026-01-01', null, '100 hours 1 second', 1e21, null, null, null, null),
  (6, 'a' || chr(13) || 'b', null, null, null, null, null, null, null, null)`;

const TABLES = `create table wide (${COLUMNS}); create table wide_loaded (${COLUMNS}); insert into wide values ${ROWS};
  create table narrow (words text); create table narrow_loaded (words text);
  insert into narrow values ('a'), ('\\.'), (null), (''), ('z');`;

const EXPORT = handlerSource(
  `const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  for (const table of ["wide", "narrow"]) {
    const { rows } = await client.query("select * from " + table);
    await jw.writeOutputRecords(table + ".csv", rows, { audience: "program" });
  }
  await client.end();`,
  'import pg from "pg";',
);

const SELECT = `select date '1990-05-17' as born, timestamptz '2026-03-01 09:30:00.123456+00' as seen, true as ok, 1.200 as share, 'a' || chr(9) || '"b",' || chr(10) || chr(92) || 'N' as words, null::int as missing`;

const IMPORT = handlerSource(String.raw`
  const schema = z.object({
    born: z.iso.date(), seen: z.date(), ok: z.boolean(), share: z.number(), words: z.string(), missing: z.number().nullable(),
  });
  const records = [];
  for (const [file, options] of [["pg.csv"], ["pg.tsv", { escape: "\\", quote: false }], ["duck.csv"]])
    for await (const record of jw.readInputRecords(file, { schema, ...options })) records.push(record);
  return records;`);

const allOf = (table) => `select t::text from ${table} t order by 1`;

describe("records that go to and from a database", function () {
  this.timeout(300_000);
  let postgres;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres?.stop());

  // São Paulo had no midnight on 2018-11-04.
  for (const TZ of ["UTC", "Europe/Amsterdam", "America/Sao_Paulo"]) {
    it(`load into PostgreSQL and DuckDB with equal values, from a job in ${TZ}`, async () => {
      const database = postgres.createDatabase();
      database.query(TABLES);
      const project = createProject({ "jobs/export.ts": EXPORT });
      project.link("node_modules/pg", await installed("postgres", "pg"));
      expectSuccess(await project.run("export", [], { env: { TZ, DATABASE_URL: database.url } }));

      const { DuckDBInstance } = await load("duckdb", "@duckdb/node-api");
      const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
      const duck = await instance.connect();
      const duckRows = async (sql) => (await duck.runAndReadAll(sql)).getRows();
      await duck.run(TABLES);
      for (const table of ["wide", "narrow"]) {
        const file = project.path(`output/${table}.csv`);
        const copy = `\\copy ${table}_loaded from '${file}' (format csv, header)`;
        execFileSync("psql", ["--no-psqlrc", "-c", copy, database.url]);
        expect(database.query(allOf(`${table}_loaded`))).to.equal(database.query(allOf(table)));
        await duck.run(`copy ${table}_loaded from '${file}' (header, allow_quoted_nulls false)`);
        expect(await duckRows(allOf(`${table}_loaded`))).to.deep.equal(await duckRows(allOf(table)));
      }
      duck.closeSync();
    });

    it(`are read from PostgreSQL's and DuckDB's own COPY with equal values, in ${TZ}`, async () => {
      const database = postgres.createDatabase();
      const project = createProject({ "jobs/import.ts": IMPORT, "input/.keep": "" });
      const copy = (name, options) => `\\copy (${SELECT}) to '${project.path(`input/${name}`)}' (${options})`;
      const env = { ...process.env, PGTZ: TZ };
      execFileSync("psql", ["--no-psqlrc", "-c", copy("pg.csv", "format csv, header"), database.url], { env });
      execFileSync("psql", ["--no-psqlrc", "-c", copy("pg.tsv", "format text, header"), database.url], { env });
      const { DuckDBInstance } = await load("duckdb", "@duckdb/node-api");
      const duck = await (await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })).connect();
      await duck.run(`copy (${SELECT}) to '${project.path("input/duck.csv")}' (header)`);
      duck.closeSync();

      const { stdout } = expectSuccess(await project.run("import", ["--json"], { env: { TZ } }));
      const record = {
        born: "1990-05-17",
        seen: "2026-03-01T09:30:00.123Z",
        ok: true,
        share: 1.2,
        words: 'a\t"b",\n\\N',
      };
      expect(JSON.parse(stdout)).to.deep.equal(Array(3).fill({ ...record, missing: null }));
    });
  }
});

describe("the objects of real libraries", function () {
  this.timeout(300_000);
  const TIME = "2026-03-01T09:30:00.000Z";

  /** Each value, and what it is written as in JSON. */
  async function samples() {
    const { Firestore, GeoPoint, Timestamp, FieldValue } = await load("values", "@google-cloud/firestore");
    const { BigQuery } = await load("values", "@google-cloud/bigquery");
    const { PreciseDate } = await load("values", "@google-cloud/precise-date");
    const { Temporal } = await load("values", "@js-temporal/polyfill");
    const { DateTime } = await load("values", "luxon");
    const bson = await load("values", "bson");
    const duck = await load("duckdb", "@duckdb/node-api");
    const [dayjs, Decimal, Long] = await Promise.all(
      ["dayjs", "decimal.js", "long"].map((name) => load("values", name)),
    );
    const invalidDates = [DateTime.fromISO("soon"), dayjs("soon")];
    const values = [
      [new Timestamp(-1, 123_456_000), '"1969-12-31T23:59:59.123456Z"'],
      [Timestamp.fromDate(new Date(TIME)), `"${TIME}"`],
      [new GeoPoint(52, 4), '{"latitude":52,"longitude":4}'],
      [new Firestore({ projectId: "none" }).doc("users/ada"), '"users/ada"'],
      [FieldValue.vector([1, 2]), "[1,2]"],
      [BigQuery.date("1990-05-17"), '"1990-05-17"'],
      [BigQuery.datetime("1990-05-17T01:02:03"), '"1990-05-17T01:02:03"'],
      [BigQuery.time("01:02:03"), '"01:02:03"'],
      [BigQuery.timestamp(new Date(TIME)), `"${TIME}"`],
      [BigQuery.int("9007199254740993"), "9007199254740993"],
      [new PreciseDate("2026-03-01T09:30:00.123456789Z"), '"2026-03-01T09:30:00.123456789Z"'],
      [Temporal.PlainDate.from("1990-05-17"), '"1990-05-17"'],
      [Temporal.Instant.from(TIME).toZonedDateTimeISO("Asia/Tokyo"), '"2026-03-01T18:30:00+09:00"'],
      [DateTime.fromISO(TIME, { zone: "utc" }), `"${TIME}"`],
      [dayjs(TIME), `"${TIME}"`],
      [new Decimal("0.1234567890123456789"), '"0.1234567890123456789"'],
      [Long.fromString("-9007199254740993"), "-9007199254740993"],
      [bson.Long.fromString("9007199254740993"), "9007199254740993"],
      [bson.Decimal128.fromString("19.90"), '"19.90"'],
      [new bson.ObjectId("0123456789abcdef01234567"), '"0123456789abcdef01234567"'],
      [new duck.DuckDBDateValue(1), '"1970-01-02"'],
      [duck.listValue([new duck.DuckDBDecimalValue(1990n, 4, 2)]), '["19.90"]'],
    ];
    return { values, invalidDates };
  }

  it("are written as the values that they stand for, in a cell and inside JSON", async () => {
    const options = { audience: "program" };
    for (const [value, json] of (await samples()).values) {
      expect(String(await write("a.jsonl", [{ a: [value] }], options))).to.equal(`{"a":[${json}]}\n`);
      const text = json.replace(/^"|"$/g, "");
      const cell = /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
      expect(String(await write("a.csv", [{ a: value }], options))).to.equal(`a\n${cell}\n`);
    }
  });

  it("are refused if they are invalid dates", async () => {
    for (const seen of (await samples()).invalidDates) {
      for (const path of ["a.csv", "a.json"]) await expectFailure(write(path, [{ seen }]), "an invalid date", '"seen"');
    }
  });
});
