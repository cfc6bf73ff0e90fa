// Exit code 0 means that every item ran. Needs PostgreSQL, which `.ci/run` installs.
import { expect } from "chai";
import { manualPages } from "../support/markdown.js";
import { startPostgres } from "../support/postgres.js";
import { createProject, expectSuccess, handlerSource, until } from "../support/project.js";
import { installed } from "../support/toolbox.js";
import { blocksOf } from "../support/transcript.js";

/** `visit` counts a row's runs, and fails on a bad row. */
const HELPERS = `import pg from "pg";
  const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
  const select = async (sql, ...values) => (await pool.query(sql, values)).rows;
  const pagesWhere = (condition) => ({
    page: (after = 0) => select("select id from users where id > $1 and " + condition + " order by id limit 15", after),
    cursor: (user) => user.id,
  });
  async function visit({ id }) {
    const updated = await select("update users set visits = visits + 1 where id = $1 and not is_bad returning id", id);
    if (updated.length === 0) throw new jw.UserError("bad row " + id);
  }`;

const TASKS = ["--tasks", "2"];
const ONE_BY_ONE = [...TASKS, "--parallelism", "1"];

describe("a backfill of PostgreSQL in tasks", () => {
  let postgres;
  let database;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres?.stop());
  beforeEach(() => {
    database = postgres.createDatabase();
    database.query(`create table users as select id, id % 4 as shop, id as rank, 0 as visits, false as is_bad,
      timestamptz '2026-01-01' + id / 50 * interval '1.000001 s' as created_at from generate_series(1, 100) id`);
  });

  async function projectOf(source) {
    const project = createProject({ "jobs/it.ts": source }, { env: { DATABASE_URL: database.url } });
    return project.link("node_modules/pg", await installed("postgres", "pg"));
  }
  const projectWith = (body) => projectOf(handlerSource(body, HELPERS));
  const count = (condition) => Number(database.query(`select count(*) from users where ${condition}`));
  const expectEachRanOnce = () => expect(count("visits <> 1")).to.equal(0);
  function expectFailure({ code, stderr }, ...texts) {
    expect(code, stderr).to.equal(1);
    for (const text of texts) expect(stderr).to.include(text);
  }

  describe("in a loop", () => {
    const loop = (options) => `for (const shop of [0, 1, 2, 3])
      await jw.backfill({ ...pagesWhere("shop = " + shop), maxFailures: 5, run: visit, ${options} });`;
    beforeEach(() => database.query("update users set is_bad = id = 4"));

    it("is refused without a key", async () => {
      expectFailure(await (await projectWith(loop(""))).run("it", TASKS), "key");
    });

    it("keeps each one's failures with a key", async () => {
      const project = await projectWith(loop("key: shop"));
      expectFailure(await project.run("it", TASKS), "bad row 4");
      database.query("update users set is_bad = false");
      expectSuccess(await project.run("it", TASKS));
      expectEachRanOnce();
    });
  });

  describe("beside shard", () => {
    const ofOwnShops = (options) =>
      `await jw.backfill({ ...pagesWhere("shop in (" + jw.shard([0, 1, 2, 3]) + ")"), run: visit, ${options} });`;

    it("fails if a divided query is dealt again, and is right with isSharded", async () => {
      const project = await projectWith(ofOwnShops(""));
      expectFailure(await project.run("it", TASKS), "do not agree", "isSharded: true");
      database.query("update users set visits = 0");
      project.write({ "jobs/it.ts": handlerSource(ofOwnShops("isSharded: true"), HELPERS) });
      expectSuccess(await project.run("it", TASKS));
      expectEachRanOnce();
    });

    it("fails if a list only looked like a part, and so ran in each task", async () => {
      const project = await projectWith(`jw.shard(Array(200).fill(0));
        await jw.backfill({ items: await select("select id from users order by id"), run: visit });`);
      expectFailure(await project.run("it", TASKS), "each item ran once for each task");
    });
  });

  describe("over items that change", () => {
    const over = (condition, options = "") =>
      projectWith(`const items = await select("select id from users where ${condition} order by id");
        await jw.backfill({ items, run: visit, ${options} });`);

    it("runs the rows that have moved to another task, after a bad row was removed", async () => {
      const project = await over("true");
      database.query("update users set is_bad = id = 94");
      expectFailure(await project.run("it", TASKS), "bad row 94");
      database.query("delete from users where is_bad");
      expectSuccess(await project.run("it", TASKS));
      expect(count("visits = 0")).to.equal(0);
    });

    it("fails by position on a query that shrinks as the tasks work", async () => {
      expectFailure(await (await over("visits = 0")).run("it", ONE_BY_ONE), "saw different lists", "give `id`");
    });

    it("runs all of such a query with id", async () => {
      expectSuccess(await (await over("visits = 0", "id: (user) => user.id")).run("it", ONE_BY_ONE));
      expectEachRanOnce();
    });
  });

  it("keeps failed rows that have moved or gone, and runs new rows meanwhile", async () => {
    const project = await projectWith(`await jw.backfill({
      page: (after = -1000) => select("select id, rank from users where rank > $1 order by rank limit 15", after),
      cursor: (user) => user.rank, id: (user) => user.id, maxFailures: 5, run: visit,
    });`);
    database.query("update users set is_bad = id in (30, 60)");
    expectFailure(await project.run("it", TASKS), "bad row 30", "bad row 60");
    database.query(`update users set is_bad = false, rank = -1 where id = 30; delete from users where id = 60;
      insert into users select id, 0, id, 0, false from generate_series(101, 110) id`);
    expectFailure(await project.run("it", TASKS), "the id 60: bad row 60 (the source no longer has it)");
    expectEachRanOnce();
    expectSuccess(await project.job(["backfill", "skip", "stag", "it"]));
    expect(expectSuccess(await project.run("it", TASKS)).stderr).to.include("1 failed item was skipped");
    expectEachRanOnce();
  });

  it("warns loudly when a descending Date cursor ends well short of the total", async () => {
    const project = await projectWith(`await jw.backfill({
      page: ([at, id] = [new Date("2100-01-01"), 0]) => select(
        "select * from users where (created_at, id) < ($1, $2) order by created_at desc, id desc limit 15", at, id),
      cursor: (user) => [user.created_at, user.id], total: 100, run: visit,
    });`);
    const { stderr } = await project.run("it", TASKS);
    expect(stderr).to.include(`MISSED: the backfill ended after ${count("visits > 0")} items, but its total is 100`);
  });

  it("fails on a backfill that only task 0 runs, and is right with isSharded", async () => {
    const inTaskZero = (options) =>
      `if (context.task.taskIndex === 0) await jw.backfill({ ...pagesWhere("true"), run: visit, ${options} });`;
    const project = await projectWith(inTaskZero(""));
    expectFailure(await project.run("it", TASKS), "left to task 1, which never ran it");
    project.write({ "jobs/it.ts": handlerSource(inTaskZero("isSharded: true"), HELPERS) });
    for (let run = 0; run < 2; run++) {
      database.query("update users set visits = 0");
      expectSuccess(await project.run("it", TASKS));
      expectEachRanOnce();
    }
  });

  it("outlasts a restart of the database, in the manual's recipe", async () => {
    // The trigger holds the last rows back until the restart.
    database.query(`drop table users; create table users (id serial primary key, email text, domain text);
      insert into users (email) select n || '@example.com' from generate_series(1, 5000) n;
      create table boot as select pg_postmaster_start_time() as at;
      create function hold() returns trigger language plpgsql as $$ begin
        perform pg_sleep(100) from boot where at = pg_postmaster_start_time(); return new; end $$;
      create trigger hold before update on users for each row when (new.id = 1500) execute function hold()`);
    const [db, recipe] = blocksOf(manualPages()["docs/backfills.md"]);
    const project = (await projectOf(recipe.body)).write({ "db.ts": db.body });
    const running = project.start(["local", "run", "stag", "it", ...TASKS]);
    const waits = () => database.query("select wait_event from pg_stat_activity where datname = current_database()");
    await until(() => waits().includes("PgSleep") && waits().includes("ClientRead"));
    postgres.restart();
    expectSuccess(await running.done);
    expect(count("domain = 'example.com'")).to.equal(5000);
  });
});
