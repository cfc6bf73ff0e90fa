// Needs the npm registry and PostgreSQL.
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { startPostgres } from "../support/postgres.js";
import { createProject, expectSuccess, handlerSource } from "../support/project.js";
import { installed } from "../support/toolbox.js";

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
