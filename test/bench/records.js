// Records in both directions, beside bare libraries. CPU time is compared, which other work on the machine changes least.
import { rmSync } from "node:fs";
import { npm } from "../support/package.js";
import { config, handlerSource } from "../support/project.js";
import { alternate, median, printTable, timed } from "./measure.js";

const ROWS = 1_000_000;
const MANY_ROWS = 5_000_000;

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
  import { createInterface } from "node:readline";
  import { pipeline } from "node:stream/promises";
  import { stringify } from "csv-stringify";
  import Papa from "papaparse";
  import { inferSchema, initParser } from "udsv";
  import { z } from "zod";
  const schema = ${SCHEMA};
  const fromCells = ({ id, email, name, balance, active, since }) =>
    schema.parse({ id: Number(id), email, name, balance: Number(balance), active: active === "true", since: new Date(since) });`;

/** Writing comes first, as the others read its file. */
const JOBS = {
  write: 'await jw.writeOutputRecords("rows.csv", rows());',
  read: 'await drain(jw.readInputRecords("rows.csv"));',
  "read-schema": `await drain(jw.readInputRecords("rows.csv", { schema: ${SCHEMA} }));`,
  "read-lines": `await drain(jw.readInputRecords("rows.jsonl", { schema: ${SCHEMA} }));`,
};
const WRITE_LINES = 'await jw.writeOutputRecords("rows.jsonl", rows());';

/** Each reader hands its records to a `for await` loop, as a job gets them. */
const BARE = {
  "csv-stringify": 'await pipeline(rows(), stringify({ header: true }), createWriteStream("data/bare.csv"));',
  "papa-zod": `
    async function* records() {
      const chunks = createReadStream("data/rows.csv", "utf8");
      const batches = [];
      let wake = () => {};
      let isDone = false;
      const chunk = ({ data }) => { batches.push(data); wake(); };
      const complete = () => { isDone = true; wake(); };
      Papa.parse(chunks, { header: true, skipEmptyLines: true, chunk, complete });
      while (!isDone || batches.length > 0) {
        if (batches.length === 0) await new Promise((resolve) => { wake = resolve; });
        for (const cells of batches.shift() ?? []) yield fromCells(cells);
      }
    }
    await drain(records());`,
  "udsv-zod": `
    async function* records() {
      let parser;
      const batch = [];
      const keep = (cells) => { batch.push(cells); };
      for await (const text of createReadStream("data/rows.csv", "utf8")) {
        parser ??= initParser(inferSchema(text));
        parser.chunk(text, parser.stringObjs, keep);
        for (const cells of batch.splice(0)) yield fromCells(cells);
      }
      parser.end();
      for (const cells of batch) yield fromCells(cells);
    }
    await drain(records());`,
  "readline-zod": `
    async function* records() {
      for await (const line of createInterface({ input: createReadStream("data/rows.jsonl"), crlfDelay: Infinity })) {
        const record = JSON.parse(line);
        record.since = new Date(record.since);
        yield schema.parse(record);
      }
    }
    await drain(records());`,
};

const COMPARISONS = [
  ["Writing CSV", "write", "csv-stringify"],
  ["Reading CSV with a schema", "read-schema", "papa-zod"],
  ["Reading CSV with a schema", "read-schema", "udsv-zod"],
  ["Reading JSON Lines with a schema", "read-lines", "readline-zod"],
];

const measured = (work) => `${SHARED}
  const before = process.cpuUsage();
  ${work}
  const { user, system } = process.cpuUsage(before);
  console.log(JSON.stringify({ seconds: (user + system) / 1e6, megabytes: process.resourceUsage().maxRSS * 1024 / 1e6 }));`;

export async function benchRecords(project) {
  await npm(project.dir, "install", "csv-stringify", "papaparse", "udsv");
  project.write({ "job-runner.config.ts": config('localInputFilesPath: "data", localOutputFilesPath: "data"') });
  for (const [name, work] of Object.entries({ ...JOBS, "write-lines": WRITE_LINES }))
    project.write({ [`jobs/${name}.ts`]: handlerSource(measured(work)) });
  for (const [name, work] of Object.entries(BARE)) project.write({ [`${name}.js`]: BARE_IMPORTS + measured(work) });

  const run = async (name, rows) => {
    const args = name in BARE ? [`${name}.js`] : [project.path("node_modules/.bin/job"), "local", "run", "stag", name];
    const { stdout } = await timed(args, { cwd: project.dir, env: { ROWS: String(rows) } });
    return JSON.parse(stdout);
  };
  await run("write-lines", ROWS);
  const names = [...Object.keys(JOBS), ...Object.keys(BARE)];
  const subjects = Object.fromEntries(names.map((name) => [name, () => run(name, ROWS)]));
  const samples = await alternate(subjects, { rounds: 3, warmUps: 0 });
  const speedOf = (name) => Math.round(ROWS / median(samples[name].map(({ seconds }) => seconds)));
  const speeds = COMPARISONS.map(([work, job, peer]) => {
    const ratio = speedOf(job) / speedOf(peer);
    return [work, peer, speedOf(peer), speedOf(job), ratio.toFixed(2)];
  });
  speeds.push(["Reading CSV without a schema", "", "", speedOf("read"), ""]);
  printTable(`${ROWS} rows, in rows a CPU second`, ["Work", "Peer", "Its speed", "jobwright", "Ratio"], speeds);

  const peaks = [];
  for (const name of ["write", "read-schema"]) {
    const { seconds, megabytes } = await run(name, MANY_ROWS);
    peaks.push([name, seconds.toFixed(0), megabytes.toFixed(0)]);
  }
  printTable(`${MANY_ROWS} rows`, ["Work", "CPU seconds", "Peak memory, MB"], peaks);
  rmSync(project.path("data"), { recursive: true });
}
