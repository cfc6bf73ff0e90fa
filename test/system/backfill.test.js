// Needs PostgreSQL. `.ci/run` installs it.
import { execFileSync } from "node:child_process";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { recordsInBucket, recordsOnDisk, savedCount, statusOf } from "../support/counting-job.js";
import { startPostgres } from "../support/postgres.js";
import { createProject, expectSuccess, jobSource, scratchFolder, until } from "../support/project.js";
import { installed } from "../support/toolbox.js";

const ROWS = 200_000;
const TASKS = 4;
const KILLS = 3;

/**
 * It counts the visits to each row, so repeats show. Each connection is named after its process.
 * Rows beyond the gate wait, so that the work cannot end before the last kill, however slow the test is.
 */
const JOB = jobSource(
  `async handler() {
    const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, application_name: "task " + process.pid });
    return jw.backfill({
      page: async (after = "0") => (await pool.query("select id from users where id > $1 order by id limit 2000", [after])).rows,
      cursor: (user) => user.id,
      batch: 50,
      concurrency: 4,
      rate: 20_000,
      async run(users) {
        const ids = users.map(({ id }) => id);
        while ((await pool.query("select from gate where id < $1", [ids.at(-1)])).rowCount) await sleep(200);
        await pool.query("update users set visits = visits + 1 where id = any($1)", [ids]);
      },
    });
  }`,
  'import pg from "pg"; import { setTimeout as sleep } from "node:timers/promises";',
);

describe("a backfill of 200,000 rows of PostgreSQL in 4 tasks, through repeated SIGKILLs", function () {
  this.timeout(400_000);
  let postgres;
  let database;
  let dir;
  before(async () => {
    postgres = await startPostgres();
  });
  after(() => postgres?.stop());
  beforeEach(async () => {
    database = postgres.createDatabase();
    database.query(`create table users (id bigint primary key, visits int not null default 0);
      insert into users select generate_series(1, ${ROWS}); create table gate as select 0 as id; analyze`);
    dir = scratchFolder();
    // Hard links leave the packages inside the project, for its image.
    execFileSync("cp", ["-al", await installed("postgres"), `${dir}/node_modules`]);
  });

  const numberFrom = (sql) => Number(database.query(sql));
  const openGate = (id) => database.query(`update gate set id = ${id}`);
  const visits = () => numberFrom("select sum(visits) from users");
  const taskIds = () => {
    const names = database.query(`select distinct application_name from pg_stat_activity
      where datname = current_database() and application_name like 'task %'`);
    return (names.match(/\d+/g) ?? []).map(Number);
  };
  /** Each look starts psql, so it looks less often than `until` would. */
  const untilDatabase = (check) =>
    until(
      async () => check() || new Promise((resolve) => setTimeout(resolve, 100, false)),
      () => String(check),
    );

  /** Lets a further part run, and returns in its middle: some of this round's work is saved, and some is not. */
  async function untilMidway(round, readRecords) {
    const start = (round * ROWS) / (KILLS + 1);
    openGate(start + 20_000);
    await until(() => savedCount(readRecords()) > start + 10_000);
    await untilDatabase(() => taskIds().length === TASKS);
    const before = visits();
    openGate(start + 50_000);
    await untilDatabase(() => visits() > before + 12_000);
  }

  /** `mostRepeats` is the work that was not saved at the kills. */
  function expectEveryRow(mostRepeats) {
    expect(numberFrom("select count(*) from users where visits > 0")).to.equal(ROWS);
    expect(visits() - ROWS).to.be.within(1, mostRepeats);
    expect(numberFrom("select max(visits) from users")).to.be.at.most(KILLS + 1);
  }

  it("does every row on local state, and repeats exactly what was not saved", async () => {
    const project = createProject({ "jobs/fill.ts": JOB }, { dir, env: { DATABASE_URL: database.url } });
    const args = ["local", "run", "stag", "fill", "--tasks", String(TASKS), "--json"];
    let unsaved = 0;
    for (let round = 0; round < KILLS; round++) {
      const run = project.start(args);
      try {
        await untilMidway(round, () => recordsOnDisk(project));
        for (const pid of taskIds()) process.kill(pid, "SIGKILL");
      } finally {
        run.child.kill("SIGKILL");
      }
      await run.done;
      await untilDatabase(() => taskIds().length === 0);
      unsaved = visits() - savedCount(recordsOnDisk(project));
    }
    openGate(ROWS);
    const results = JSON.parse(expectSuccess(await project.job(args)).stdout);
    expect(results.reduce((sum, { done }) => sum + done, 0)).to.equal(ROWS);
    expectEveryRow(unsaved);
    expect(visits() - ROWS).to.equal(unsaved);
    expect(await statusOf(project)).to.deep.equal([]);
  });

  it("does every row on Cloud Run, whose retries continue by themselves", async () => {
    const cloud = await startCloud();
    const project = cloud.project(
      { "jobs/fill.ts": JOB },
      { stag: `env: { DATABASE_URL: "${database.url}" }` },
      { dir },
    );
    const readRecords = () => recordsInBucket(cloud.storage);
    const running = project.cloud("run", "fill", "--tasks", String(TASKS), "--retries", String(KILLS), "--json");
    let unsaved = 0;
    try {
      await until(() => cloud.run.runs.length > 0);
      for (let round = 0; round < KILLS; round++) {
        await untilMidway(round, readRecords);
        const killed = taskIds();
        // The retries wait at their first request, so that the counts stand still.
        let resume;
        const counted = new Promise((resolve) => {
          resume = resolve;
        });
        cloud.storage.inject(/^GET/, { times: TASKS, before: () => counted });
        for (const pid of killed) process.kill(pid, "SIGKILL");
        await untilDatabase(() => !taskIds().some((pid) => killed.includes(pid)));
        unsaved = visits() - savedCount(readRecords());
        resume();
      }
    } catch (error) {
      cloud.run.runs[0]?.cancel();
      throw error;
    }
    openGate(ROWS);
    const results = JSON.parse(expectSuccess(await running).stdout);
    expect(results.reduce((sum, { done }) => sum + done, 0)).to.equal(ROWS);
    expect(cloud.run.runs[0].execution.retriedCount).to.equal(KILLS * TASKS);
    expectEveryRow(unsaved);
    expect(await statusOf(project)).to.deep.equal([]);
  });
});
