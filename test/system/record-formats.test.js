// Needs the npm registry. Checks xlsx against exceljs, and Parquet against DuckDB.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect } from "chai";
import { z } from "zod";
import { startCloud } from "../support/cloud.js";
import { npm, packedTarball } from "../support/package.js";
import {
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  projectAt,
  ROOT,
  scratchFolder,
} from "../support/project.js";
import { expectFailure, read, write } from "../support/records.js";
import { installed } from "../support/toolbox.js";

const require = createRequire(import.meta.url);

describe("workbooks, against exceljs", function () {
  this.timeout(300_000);
  let Workbook;
  before(async () => {
    ({ Workbook } = require(await installed("exceljs", "exceljs")));
  });

  async function made(fill) {
    const workbook = new Workbook();
    fill(workbook);
    return Buffer.from(await workbook.xlsx.writeBuffer());
  }

  for (const date1904 of [false, true]) {
    it(`reads a table below a merged title, with days from ${date1904 ? 1904 : 1900}`, async () => {
      const since = new Date("2026-03-01T09:30Z");
      const file = await made((workbook) => {
        workbook.properties.date1904 = date1904;
        const sheet = workbook.addWorksheet("Users");
        const name = { richText: [{ text: "Zoë ", font: { bold: true } }, { text: "<B>" }] };
        sheet.addRows([
          ["Users"],
          [],
          ["Zip", "Since", "Name", "Sum"],
          [1234, since, name, { formula: "1+1", result: 2 }],
        ]);
        sheet.mergeCells("A1:D1");
        sheet.getCell("A4").numFmt = "00000";
      });
      expect(await read("a.xlsx", file)).to.deep.equal([{ Zip: "01234", Since: since, Name: "Zoë <B>", Sum: 2 }]);
      await expectFailure(read("a.xlsx", file, { schema: z.object({ name: z.number() }) }), 'line 4, column "Name"');
    });
  }

  it("reads a hidden sheet only by name, and tells of other visible ones", async () => {
    const sheets = (states) =>
      made((workbook) => {
        workbook.addWorksheet("Empty");
        for (const [name, state] of Object.entries(states))
          workbook.addWorksheet(name, { state }).addRows([["a"], [name]]);
      });
    const file = await sheets({ Old: "hidden", March: "visible", April: "visible" });
    const job = handlerSource(
      'for await (const row of jw.readInputRecords("a.xlsx")) console.log(JSON.stringify(row));',
    );
    const result = await createProject({ "jobs/it.ts": job, "input/a.xlsx": file }).run("it");
    expect(jsonOf(result)).to.deep.equal({ a: "March" });
    expect(result.stderr).to.include('Only "March" is read, and not "April".');
    expect(await read("a.xlsx", file, { sheet: "Old" })).to.deep.equal([{ a: "Old" }]);
    await expectFailure(read("a.xlsx", file, { sheet: "May" }), 'no sheet "May"', '"April"');
    await expectFailure(read("a.xlsx", await sheets({ Old: "veryHidden" })), "only in hidden sheets");
  });

  it("refuses a value that is merged over two columns of the table", async () => {
    const file = await made((workbook) => {
      const sheet = workbook.addWorksheet("S");
      sheet.addRows([["a", "b"], [1]]);
      sheet.mergeCells("A2:B2");
    });
    await expectFailure(read("a.xlsx", file), "The cell A2 is merged with the cells up to B2");
  });

  it("writes cells of the right types", async () => {
    const on = new Date("2026-03-01T09:30Z");
    const file = await write("a.xlsx", [{ text: "=1+1", zip: " 007", n: 0.1, id: 2n ** 60n, on, ok: true }]);
    const workbook = await new Workbook().xlsx.load(file);
    expect(workbook.worksheets[0].getRow(2).values.slice(1)).to.deep.equal([
      "=1+1",
      " 007",
      0.1,
      "1152921504606846976",
      on,
      true,
    ]);
  });

  it("refuses more rows than a sheet holds", async () => {
    await expectFailure(write("a.xlsx", Array(1_048_576).fill({ a: true })), "at most 1048575 records");
  });
});

describe("Parquet, against DuckDB", function () {
  this.timeout(300_000);
  let connection;
  let path;
  before(async () => {
    const { DuckDBInstance } = require(await installed("duckdb", "@duckdb/node-api"));
    const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
    connection = await instance.connect();
    path = join(scratchFolder(), "a.parquet");
  });
  after(() => connection?.closeSync());

  async function exported(query, options = "") {
    await connection.run(`copy (${query}) to '${path}' (format parquet ${options})`);
    return read("a.parquet", readFileSync(path));
  }

  const VALUES = [
    ["(-9223372036854775808)::bigint", -(2n ** 63n)],
    ["18446744073709551615::ubigint", 2n ** 64n - 1n],
    ["4294967295::uinteger", 4294967295],
    ["(-5)::tinyint", -5],
    ["7::bigint", 7],
    ["true", true],
    ["0.1::double", 0.1],
    ["(-0.05)::decimal(4,2)", "-0.05"],
    ["123456789012345.678::decimal(18,3)", "123456789012345.678"],
    ["'-1234567890123456789012345678.0123456789'::decimal(38,10)", "-1234567890123456789012345678.0123456789"],
    ["date '0001-02-03'", "0001-02-03"],
    ["timestamptz '1969-12-31 23:59:59.999999+00'", "1969-12-31T23:59:59.999999Z"],
    ["timestamp_ms '2026-03-01 09:30:00.12'", "2026-03-01T09:30:00.120"],
    ["timestamp_ns '2026-03-01 09:30:00.123456789'", "2026-03-01T09:30:00.123456789"],
    ["time '09:30:00.000001'", "09:30:00.000001"],
    ["interval '1 month 2 days 3.5 seconds'", "P1M2DT3.5S"],
    ["uuid 'f47ac10b-58cc-4372-a567-0e02b2c3d479'", "f47ac10b-58cc-4372-a567-0e02b2c3d479"],
    [`'{"id":12345678901234567891,"s":"1e999"}'::json`, { id: 12345678901234567891n, s: "1e999" }],
    ["'\\xFF\\x00'::blob", Buffer.from([255, 0])],
    ["'b'::enum('a','b')", "b"],
    ["[[1.50], [], null, [null]]", [["1.50"], [], null, [null]]],
    ["{a: [{b: 1}, null], c: {d: null::int}}", { a: [{ b: 1 }, null], c: { d: null } }],
    ["map {'a': [1], 'b': null}", { a: [1], b: null }],
    ["[map {date '2026-03-01': 1}, map {}, null]", [{ "2026-03-01": 1 }, {}, null]],
    ["map {[1]: 2}", new Map([[[1], 2]])],
  ];
  const columns = VALUES.map(([sql], index) => `case when i % 3 > 0 then ${sql} end as c${index}`).join();
  for (const options of ["snappy", "gzip", "zstd", "brotli", "uncompressed"]) {
    it(`reads each type exactly, with the compression ${options}`, async () => {
      const rows = await exported(
        `select i, ${columns} from range(4100) t(i)`,
        `, row_group_size 2048, compression ${options}`,
      );
      expect(rows.map(({ i }) => i)).to.deep.equal([...Array(4100).keys()]);
      for (const i of [0, 1, 2048, 4098, 4099]) {
        expect(Object.values(rows[i]).slice(1)).to.deep.equal(VALUES.map(([, value]) => (i % 3 > 0 ? value : null)));
      }
    });
  }

  it("reads distinct values in the newer encodings", async () => {
    const query =
      "select i * 4000000007 - 9 as a, 'x' || i as b, i / 7 as c, (4294967295 - i)::uinteger as d, [i, i] as e, (i * 2654435761 % 4294967296 - 2147483648)::int as f from range(5000) t(i)";
    const expected = Array.from({ length: 5000 }, (_, i) => ({
      a: i * 4000000007 - 9,
      b: `x${i}`,
      c: i / 7,
      d: 4294967295 - i,
      e: [i, i],
      f: ((i * 2654435761) % 2 ** 32) - 2 ** 31,
    }));
    expect(await exported(query, ", parquet_version v2")).to.deep.equal(expected);
  });

  it("refuses what it cannot give exactly", async () => {
    await expectFailure(exported("select 1 as a", ", compression lz4"), "compressed with LZ4");
    await expectFailure(exported("select 1::variant as a"), '"a" is a VARIANT');
    await expectFailure(exported("select '[0.12345678901234567891]'::json as a"), "does not fit a number");
    for (const type of ["date", "timestamp_ns"])
      await expectFailure(exported(`select 'infinity'::${type} as a`), "infinite");
  });

  it("writes what DuckDB reads as equal, also through a filter", async () => {
    const written = [
      [2n ** 63n - 1n, "9223372036854775807", "BIGINT"],
      [-(2n ** 100n), "-1267650600228229401496703205376", "DECIMAL(38,0)"],
      [0.1, "0.1::double", "DOUBLE"],
      [Number.NaN, "'nan'::double", "DOUBLE"],
      ["=é😀".repeat(9), "repeat('=é😀', 9)", "VARCHAR"],
      [false, "false", "BOOLEAN"],
      [new Date(-1), "timestamptz '1969-12-31 23:59:59.999+00'", "TIMESTAMP WITH TIME ZONE"],
      [Buffer.from([255, 0]), "'\\xFF\\x00'::blob", "BLOB"],
      [[[1], [], null], "[[1], [], null]", "BIGINT[][]"],
      [[{ a: null }, null, { a: "x" }], "[{a: null}, null, {a: 'x'}]", "STRUCT(a VARCHAR)[]"],
      [
        new Map([
          ["k", 1],
          ["l", null],
        ]),
        "map {'k': 1, 'l': null}",
        "MAP(VARCHAR, BIGINT)",
      ],
    ];
    const record = Object.fromEntries(written.map(([value], index) => [`c${index}`, value]));
    writeFileSync(
      path,
      await write(
        "a.parquet",
        Array.from({ length: 60_000 }, (_, i) => (i % 2 ? record : {})),
      ),
    );
    for (const [index, [, sql, type]] of written.entries()) {
      const nulls = `select count(*)::int from '${path}' where c${index} is null`;
      const query = `select count(*)::int, (${nulls}), any_value(typeof(c${index})) from '${path}' where c${index} = ${sql}`;
      expect((await connection.runAndReadAll(query)).getRows(), sql).to.deep.equal([[30_000, 30_000, type]]);
    }
  });
});

describe("the formats' libraries", function () {
  this.timeout(600_000);
  const LIBRARIES = ["fflate", "saxen", "hyparquet", "hyparquet-writer"];
  const JOB = handlerSource(`for (const name of ["a.xlsx", "a.parquet"]) {
    const file = await jw.writeOutputRecords(name, [{ id: "007" }]);
    for await (const { id } of jw.readInputRecords(file)) console.log(name, id);
  }`);
  // The stand-in for a container has no /tmp, and may write only within its image.
  const SETTINGS = { stag: 'env: { TMPDIR: "." }' };
  const OWN_PLUGIN = {
    "own/package.json": {
      name: "own",
      version: "1.0.0",
      type: "module",
      oclif: { hooks: { "jobwright:format": "./hook.js" } },
    },
    "own/hook.js": `export default async () => ({
      kind: "values", async *write() { yield "x"; }, async *read() { yield [{ line: 1, value: { id: "own" } }]; },
    });`,
  };

  async function expectInCloud(cloud, project) {
    const { stdout, stderr } = expectSuccess(await project.job(["cloud", "run", "stag", "it"]));
    expect(stdout + stderr)
      .to.include("a.xlsx 007")
      .and.include("a.parquet 007");
    expect(cloud.storage.objects.get("bucket/out/a.xlsx").contentType).to.include("spreadsheetml");
  }

  it("go into the image of a project that links jobwright", async () => {
    const cloud = await startCloud();
    const project = cloud.project({ "jobs/it.ts": JOB }, SETTINGS);
    for (const name of LIBRARIES) project.link(`node_modules/${name}`, join(ROOT, "node_modules", name));
    await expectInCloud(cloud, project);
  });

  for (const manager of ["npm", "pnpm"]) {
    it(`are asked for, found and put into the image under ${manager}`, async () => {
      const cloud = await startCloud();
      const dir = scratchFolder();
      const env = { ...cloud.project({}).env, XDG_DATA_HOME: scratchFolder() };
      const project = projectAt(dir, { env, bin: join(dir, "node_modules/jobwright/bin/job.cjs") }).write({
        "package.json": { name: "service", type: "module" },
        "job-runner.config.ts": cloud.config(SETTINGS),
        "jobs/it.ts": JOB,
        ...OWN_PLUGIN,
      });
      const pnpm = await installed("tools", "pnpm/bin/pnpm.cjs");
      const add = (...names) =>
        manager === "npm"
          ? npm(dir, "install", "--ignore-scripts", ...names)
          : execFileSync(process.execPath, [pnpm, "add", "--ignore-scripts", ...names], { cwd: dir });

      await add(await packedTarball(), "zod");
      expectRefusal(await project.run("it"), "npm install fflate saxen");
      expectSuccess(await project.job(["plugins", "link", "./own"]));
      expect(expectSuccess(await project.run("it")).stdout).to.include("a.xlsx own");
      expectSuccess(await project.job(["plugins", "uninstall", "own"]));

      await add(...LIBRARIES);
      await expectInCloud(cloud, project);
    });
  }
});
