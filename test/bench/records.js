// CSV in both directions, beside the bare libraries. CPU time is compared, which other work on the machine changes least.
import { rmSync } from "node:fs";
import { npm } from "../support/package.js";
import { config, handlerSource } from "../support/project.js";
import { alternate, median, printTable, timed } from "./measure.js";

const ROWS = 300_000;
const MANY_ROWS = 10_000_000;

const SHARED = `
  const count = Number(process.env.ROWS);
  async function* rows() {
    for (let id = 0; id < count; id++) {
      const name = id % 10 === 0 ? "Doe, Jo" : "Zoë Exemple";
      yield { id, email: "user" + id + "@example.com", name, balance: id / 4 - 50, active: id % 2 === 0, since: "2026-03-01T09:30:00Z" };
    }
  }
  async function drain(records) {
    let seen = 0;
    for await (const record of records) seen++;
    if (seen !== count) throw new Error("Read " + seen + " records");
  }`;

const SCHEMA =
  "z.object({ id: z.number(), email: z.string(), name: z.string(), balance: z.number(), active: z.boolean(), since: z.date() })";

const BARE_IMPORTS = `
  import { createReadStream, createWriteStream } from "node:fs";
  import { pipeline } from "node:stream/promises";
  import { parse } from "csv-parse";
  import { stringify } from "csv-stringify";`;

/** Writing comes first, as the others read its file. */
const JOBS = {
  write: 'await jw.writeOutputRecords("rows.csv", rows());',
  read: 'await drain(jw.readInputRecords("rows.csv"));',
  "read-schema": `await drain(jw.readInputRecords("rows.csv", { schema: ${SCHEMA} }));`,
};
const BARE = {
  "bare-write": 'await pipeline(rows(), stringify({ header: true }), createWriteStream("data/bare.csv"));',
  "bare-read": 'await pipeline(createReadStream("data/rows.csv"), parse({ columns: true }), drain);',
};

const measured = (work) => `${SHARED}
  const before = process.cpuUsage();
  ${work}
  const { user, system } = process.cpuUsage(before);
  console.log(JSON.stringify({ seconds: (user + system) / 1e6, megabytes: process.resourceUsage().maxRSS * 1024 / 1e6 }));`;

export async function benchRecords(project) {
  await npm(project.dir, "install", "csv-parse", "csv-stringify");
  project.write({ "job-runner.config.ts": config('localInputFilesPath: "data", localOutputFilesPath: "data"') });
  for (const [name, work] of Object.entries(JOBS))
    project.write({ [`jobs/${name}.ts`]: handlerSource(measured(work)) });
  for (const [name, work] of Object.entries(BARE)) project.write({ [`${name}.js`]: BARE_IMPORTS + measured(work) });

  const run = async (name, rows) => {
    const args = name in BARE ? [`${name}.js`] : [project.path("node_modules/.bin/job"), "local", "run", "stag", name];
    const { stdout } = await timed(args, { cwd: project.dir, env: { ROWS: String(rows) } });
    return JSON.parse(stdout);
  };
  const names = [...Object.keys(JOBS), ...Object.keys(BARE)];
  const subjects = Object.fromEntries(names.map((name) => [name, () => run(name, ROWS)]));
  const samples = await alternate(subjects, { rounds: 5, warmUps: 0 });
  const speedOf = (name) => Math.round(ROWS / median(samples[name].map(({ seconds }) => seconds)));
  const speeds = Object.keys(JOBS).map((name) => {
    const bare = speedOf(name === "write" ? "bare-write" : "bare-read");
    return [name, bare, speedOf(name), (speedOf(name) / bare).toFixed(2)];
  });
  printTable(`${ROWS} rows of CSV, in rows a CPU second`, ["Work", "Bare", "jobwright", "Ratio"], speeds);

  const peaks = [];
  for (const name of Object.keys(JOBS)) {
    const { seconds, megabytes } = await run(name, MANY_ROWS);
    peaks.push([name, seconds.toFixed(0), megabytes.toFixed(0)]);
  }
  printTable(`${MANY_ROWS} rows`, ["Work", "CPU seconds", "Peak memory, MB"], peaks);
  rmSync(project.path("data"), { recursive: true });
}
