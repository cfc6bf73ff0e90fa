// Needs the npm registry and PostgreSQL.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import writeExcelFile from "write-excel-file/node";
import { startCloud } from "../support/cloud.js";
import { packed } from "../support/package.js";
import { startPostgres } from "../support/postgres.js";
import {
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  ROOT,
  scratchFolder,
} from "../support/project.js";
import { installed } from "../support/toolbox.js";

const ROUND_TRIP = handlerSource(
  `const schema = z.object({
    text: z.string(), n: z.number(), id: z.bigint(), on: z.date(), ok: z.boolean(),
    tags: z.array(z.string()), none: z.number().nullable(),
  });
  const texts = ["=1+1", " 007 ", "a\\r\\nb\\tc", "\\0\\x07\\x85\\uFFFD\\u{1FFFF}", "_x0041_", "<&>😀", "'"];
  const rows = Array.from({ length: 300 }, (_, index) => ({
    text: texts[index % texts.length], n: (index - 100) / 7 * 10 ** (index % 40 - 10), id: 2n ** 64n + BigInt(index),
    on: new Date(Date.UTC(1890 + index, 0, 1) + index * 987_250), ok: index % 2 === 0, tags: ["a", "b"], none: null,
  }));
  await jw.writeOutputRecords("a.xlsx", rows);
  const back = [];
  for await (const row of jw.readInputRecords("a.xlsx", { schema })) back.push(row);
  assert.deepEqual(back, rows);
  await jw.writeOutputRecords("count.csv", [{ rows: back.length }]);`,
  'import assert from "node:assert/strict";',
);

const IMPORT = handlerSource(`const schema = z.object({ userId: z.number(), since: z.date().optional() });
  const rows = [];
  for await (const row of jw.readInputRecords("a.xlsx", { schema })) rows.push(row);
  console.log(JSON.stringify(rows));`);

describe("the xlsx example, installed from its tarball", function () {
  this.timeout(600_000);
  const env = {};
  const importing = (content) => createProject({ "jobs/it.ts": IMPORT, "input/a.xlsx": content }, { env }).run("it");
  const workbook = (rows) => writeExcelFile(rows, { dateFormat: "dd.mm.yyyy" }).toBuffer();

  before(async () => {
    env.XDG_DATA_HOME = scratchFolder();
    expectRefusal(await importing(""), 'No plugin knows the format "xlsx"', "job plugins install");
    const tarball = await packed(join(ROOT, "examples/plugin-xlsx"));
    expectSuccess(await createProject({}, { env }).job(["plugins", "install", tarball]));
  });

  it("finds the header below a title, and names the row of a mistake", async () => {
    const rows = [["Users"], [], ["User ID", "Since"], [1, new Date("2026-03-01T09:30Z")], [], ["2"]];
    expect(jsonOf(await importing(await workbook(rows)))).to.deep.equal([
      { userId: 1, since: "2026-03-01T09:30:00.000Z" },
      { userId: 2 },
    ]);
    expectRefusal(await importing(await workbook([...rows, ["x"]])), 'a.xlsx, line 7, column "User ID"');
  });

  it("refuses a failed formula, and a file that is no workbook", async () => {
    const parts = unzipSync(
      await workbook([
        ["userId", "since"],
        [1, true],
      ]),
    );
    const sheet = "xl/worksheets/sheet1.xml";
    parts[sheet] = strToU8(strFromU8(parts[sheet]).replace(/t="b"(.*?)<v>1/, 't="e"$1<v>#N/A'));
    expectRefusal(await importing(Buffer.from(zipSync(parts))), "The cell B2 holds an error");
    expectRefusal(await importing("userId\n1\n"), "a.xlsx cannot be read as a workbook");
  });

  it("goes into the image, where what it writes reads back equal and holds no formula", async () => {
    const cloud = await startCloud();
    const project = cloud.project({ "jobs/it.ts": ROUND_TRIP }, { stag: 'inputFilesPath: "gs://bucket/out"' });
    Object.assign(project.env, env);
    expectSuccess(await project.cloud("run", "it"));
    expect(cloud.storage.text("bucket/out/count.csv")).to.equal("rows\n300\n");
    const { bytes, contentType } = cloud.storage.objects.get("bucket/out/a.xlsx");
    expect(contentType).to.include("spreadsheetml");
    expect(strFromU8(unzipSync(bytes)["xl/worksheets/sheet1.xml"])).not.to.include("<f>");
  });
});

describe("a PostgreSQL cursor as the source of records", function () {
  this.timeout(300_000);
  let postgres;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres?.stop());

  /** Runs a body that has `cursor(sql)`. A connection takes no query while its cursor is open, so the last shows it closed. */
  async function exportWith(body) {
    const database = postgres.createDatabase();
    database.query("create sequence fetched");
    const job = handlerSource(
      `const client = new pg.Client(${JSON.stringify(database.url)});
      await client.connect();
      const cursor = (sql) => client.query(new QueryStream(sql));
      ${body}
      console.log((await client.query("select last_value from fetched")).rows[0].last_value);
      await client.end();`,
      'import pg from "pg"; import QueryStream from "pg-query-stream";',
    );
    const project = createProject({ "jobs/it.ts": job });
    for (const name of ["pg", "pg-query-stream"])
      project.link(`node_modules/${name}`, await installed("cursors", name));
    const { stdout, stderr } = expectSuccess(await project.run("it"));
    return { project, stderr, fetched: Number(stdout) };
  }

  it("is written whole, with the driver's types", async () => {
    const sql = `select nextval('fetched') as id, -1.50 as price, timestamptz '2026-03-01 09:30Z' as at,
      null as none, jsonb_build_object('a', 1) as data from generate_series(1, 20000)`;
    const { project } = await exportWith(`await jw.writeOutputRecords("a.csv", cursor(${JSON.stringify(sql)}));`);
    const lines = readFileSync(project.path("output/a.csv"), "utf8").trimEnd().split("\n");
    expect(lines).to.have.length(20_001);
    expect(lines.at(-1)).to.equal('20000,-1.50,2026-03-01T09:30:00.000Z,,"{""a"":1}"');
  });

  it("is held back by a slow write, and closed when that fails early or late", async () => {
    const { project, stderr, fetched } = await exportWith(`
      const sql = "select nextval('fetched') as id from generate_series(1, 100000)";
      const slow = { kind: "table", async *write(batches) {
        for await (const rows of batches) { await new Promise((done) => setTimeout(done, 500)); throw new Error("too slow"); }
      } };
      for (const options of [{ format: "nope" }, { columns: ["other"] }, { format: slow }]) {
        await jw.writeOutputRecords("a.csv", cursor(sql), options).catch((error) => console.error(error.message));
      }`);
    for (const text of ["No plugin knows", 'has the key "id"', "too slow"]) expect(stderr).to.include(text);
    expect(fetched).to.be.within(250, 2000);
    expect(project.has("output/a.csv")).to.equal(false);
  });
});
