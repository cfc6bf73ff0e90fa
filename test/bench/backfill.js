import { startPostgres } from "../support/postgres.js";
import { config, jobSource } from "../support/project.js";
import { installed } from "../support/toolbox.js";
import { alternate, median, printTable, timed } from "./measure.js";

const ROUNDS = 9;

/** The hand-written loop has workers that share one reader, so it never waits for the slowest call of a page. */
const UPDATE = jobSource(
  `schema: z.object({ byHand: z.boolean(), rows: z.number(), batch: z.number(), concurrency: z.number() }),
  async handler({ byHand, rows, batch, concurrency }) {
    const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
    const select = "select id from users where id > $1 and id <= $2 order by id limit 1000";
    const page = async (after = 0) => (await pool.query(select, [after, rows])).rows;
    const run = (users) => pool.query("update users set visits = visits + 1 where id = any($1)", [users.map(({ id }) => id)]);
    async function* batches() {
      for (let users = await page(); users.length > 0; users = await page(users.at(-1).id))
        for (let start = 0; start < users.length; start += batch) yield users.slice(start, start + batch);
    }
    const shared = batches();
    const worker = async () => { for await (const users of shared) await run(users); };
    const began = performance.now();
    if (byHand) await Promise.all(Array.from({ length: concurrency }, worker));
    else await jw.backfill({ page, cursor: (user) => user.id, batch, concurrency, run });
    console.log(rows * 1000 / (performance.now() - began));
  }`,
  'import pg from "pg";',
);

/** Prints the live heap and the peak resident size, in MiB, as some counts are passed. */
const COUNT = jobSource(`handler: () => jw.backfill({
    page: (after = 0) => Array.from({ length: after < 1e7 ? 1000 : 0 }, (_, index) => after + index + 1),
    cursor: (item) => item,
    concurrency: 8,
    async run(item) {
      if (![1e5, 1e6, 5e6, 1e7].includes(item)) return;
      gc();
      console.log(item, (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1), Math.round(process.resourceUsage().maxRSS / 1024));
    },
  })`);

const RUN = ["node_modules/.bin/job", "local", "run", "stag"];

async function throughput(project, database, settings) {
  const subject = (byHand) => async () => {
    const args = [...RUN, "update", "--args", JSON.stringify({ ...settings, byHand })];
    const { stdout } = await timed(args, { cwd: project.dir, env: { DATABASE_URL: database.url } });
    return Number(stdout);
  };
  const { byHand, ours } = await alternate(
    { byHand: subject(true), ours: subject(false) },
    { rounds: ROUNDS, warmUps: 1 },
  );
  const ratios = ours.map((speed, round) => speed / byHand[round]);
  const range = [Math.min(...ratios), Math.max(...ratios)].map((ratio) => ratio.toFixed(2)).join(" to ");
  const speeds = [byHand, ours].map((samples) => Math.round(median(samples)));
  return [settings.rows, settings.batch, settings.concurrency, ...speeds, median(ratios).toFixed(2), range];
}

export async function benchBackfill(project) {
  project.write({ "job-runner.config.ts": config(), "jobs/update.ts": UPDATE, "jobs/count.ts": COUNT });
  project.link("node_modules/pg", await installed("postgres", "pg"));
  const postgres = await startPostgres();
  try {
    const database = postgres.createDatabase();
    // With room in each page, updates do not grow the table from round to round.
    database.query(`create table users (id int primary key, visits int not null default 0) with (fillfactor = 45);
      insert into users select generate_series(1, 500000); analyze`);
    const rows = [
      await throughput(project, database, { rows: 80_000, batch: 1, concurrency: 8 }),
      await throughput(project, database, { rows: 500_000, batch: 100, concurrency: 4 }),
    ];
    const headings = ["Rows", "Batch", "Concurrency", "By hand, rows/s", "backfill, rows/s", "Ratio", "Range"];
    printTable("Updating rows of PostgreSQL", headings, rows);
  } finally {
    postgres.stop();
  }

  const { stdout, ms } = await timed(["--expose-gc", ...RUN, "count"], { cwd: project.dir });
  const lines = stdout.trim().split("\n");
  const cells = lines.map((line) => line.split(" "));
  printTable(`10 million items in ${Math.round(ms / 1000)} s`, ["Items", "Live heap, MiB", "Peak memory, MiB"], cells);
}
