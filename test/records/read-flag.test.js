import { join } from "node:path";
import { expect } from "chai";
import { defineJob, f, invokeJob, readInputRecords, writeOutputRecords } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { projectWithHistory, runsOf } from "../support/history.js";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jobSource,
  ROOT,
} from "../support/project.js";
import { collect, expectFailure } from "../support/records.js";
import { source } from "../support/source.js";

const schema = z.object({ total: z.number() });
const files = { "a.csv": "total\n1.200\n" };
const flags = (...words) => words.flatMap((word) => ["--read", word]);
const readTotals = () => collect(readInputRecords("a.csv", { schema, decimal: "." }));
const run = (handler, ...words) => testJob(defineJob({ handler }), { files, args: flags(...words) });

describe("--read", () => {
  it("wins over the job's option, in an invoked job too, and in no other test", async () => {
    const inner = defineJob({ handler: readTotals });
    const runs = await Promise.all([
      run(readTotals, "decimal=,"),
      run(() => invokeJob(inner), "decimal=,"),
      run(readTotals),
    ]);
    expect(runs.map(({ result }) => result[0].total)).to.deep.equal([1200, 1200, 1.2]);
  });

  it("leaves alone a file that the job wrote", async () => {
    const handler = async () => {
      const file = await writeOutputRecords("b.jsonl", [{ total: "1.125" }]);
      return [await readTotals(), await collect(readInputRecords(file, { schema, decimal: "." }))];
    };
    const { result } = await run(handler, "decimal=,", "format=csv");
    expect(result).to.deep.equal([[{ total: 1200 }], [{ total: 1.125 }]]);
  });

  it("warns of a flag that had no effect", async () => {
    expect((await run(() => {}, "sheet=March")).logs.join()).to.match(/sheet=March had no effect: .* no input file/);
    const { result, logs } = await run(() => collect(readInputRecords("a.csv")), "decimal=,", "encoding=utf-8");
    expect(result).to.deep.equal([{ total: "1.200" }]);
    expect(logs.at(-1)).to.match(/^--read decimal=, had no effect: no file was read with a schema/);
    expect((await run(readTotals, "decimal=,")).logs.join()).not.to.include("no effect");
  });

  for (const [word, text] of Object.entries({
    decimal: "<option>=<value>",
    "date-format=DD.MM.YYYY": "Did you mean dateFormat?",
    "alias.total=Sum": "Did you mean aliases.<key>?",
    "schema=x": "Options: format",
    "aliases.total=": "a heading",
    "format=cvs": "Did you mean csv?",
    "encoding=windows1252": "Did you mean windows-1252?",
    "timeZone=Europe/Amsterdm": "Did you mean Europe/Amsterdam?",
    "delimiter=": "one character",
    "decimal=comma": "a dot or a comma",
    "dateFormat=soon": "not a date format",
    "quote=none": "false or one character",
    "escape=ab": "one character",
    "header=no": "false, or the columns' names",
    "header=a,,b": "false, or the columns' names",
    "rejects=../bad.csv": '".."',
    "rejects=bad": "no extension",
  })) {
    it(`refuses ${word} before the job starts`, () =>
      expectFailure(
        run(() => expect.fail("started"), word),
        "--read",
        text,
      ));
  }

  it("is the job's own if the job has one, or takes unknown flags", async () => {
    const resultOf = async (job) => (await testJob(job, { args: ["--read", "all"] })).result;
    const read = z.string();
    expect(await resultOf(defineJob({ schema: z.object({ read }), handler: (args) => args.read }))).to.equal("all");
    const open = f
      .command({ allowUnknownOption: true })
      .input(z.object({ words: f.argument().array(z.string()) }))
      .output(z.object({ words: z.array(z.string()) }))
      .handler(({ words }) => ({ words }));
    expect(await resultOf(open)).to.deep.equal({ words: ["--read", "all"] });
  });
});

describe("the options that --read gives", () => {
  const { ReadOverrides } = source("src/records/read-overrides.ts");
  const { withFileScope } = source("plugins/files/index.ts");
  const input = { locate: (path) => `/in/${path}` };

  function optionsFor(words, paths, own) {
    const overrides = new ReadOverrides(words, { info() {} });
    return withFileScope({ input }, () => Promise.all(paths.map((path) => overrides.appliedTo(path, own))));
  }

  it("have the types that the job's have", async () => {
    const words = ["delimiter=tab", "quote=false", "escape=\\", "header=a, b", "nulls=NULL", "nulls=", "sheet=a=b"];
    const aliases = ["aliases.total=Sum", "aliases.total=Amount", "aliases.other=X"];
    const own = { schema, nulls: ["-"], aliases: { id: ["No"] } };
    expect(await optionsFor([...words, ...aliases], ["a.csv"], own)).to.deep.equal([
      {
        ...{ schema, delimiter: "\t", quote: false, escape: "\\", header: ["a", "b"], nulls: ["NULL", ""] },
        ...{ sheet: "a=b", aliases: { id: ["No"], total: ["Sum", "Amount"] } },
      },
    ]);
    expect(await optionsFor(["delimiter=\\t", "header=false"], ["a.csv"], {})).to.deep.equal([
      { delimiter: "\t", header: false },
    ]);
  });

  it("give each file and task its own rejects", async () => {
    const job = defineJob({
      async handler() {
        for (const path of ["a.csv", "b.csv", "a.csv"]) for await (const _ of readInputRecords(path));
      },
    });
    const options = { args: ["--read", "rejects=bad.csv"], files: { "a.csv": "a\n1\n", "b.csv": "a\n1\n" } };
    const namesIn = async (task) => Object.keys((await testJob(job, { ...options, task })).files);
    expect(await namesIn()).to.deep.equal(["bad.csv", "bad-2.csv"]);
    expect(await namesIn({ taskIndex: 1, taskCount: 2 })).to.deep.equal(["bad-task-1.csv", "bad-task-1-2.csv"]);
  });
});

describe("--read on the command line", () => {
  const totals = (path) => `jw.readInputRecords("${path}", { schema: z.object({ total: z.number() }), decimal: "." })`;
  const printTotals = (path) => `for await (const { total } of ${totals(path)}) console.log(total);`;
  const PROJECT = { "input/a.txt": "total\n1.200\n", "jobs/sum.ts": handlerSource(printTotals("a.txt")) };

  it("adds up from both sides of the job's name, and reaches tasks, the history and a rerun", async () => {
    const project = projectWithHistory(PROJECT);
    const words = ["local", "run", "stag", "--read", "format=csv", "sum", "--read=decimal=,", "--tasks", "1"];
    expect(expectSuccess(await project.job(words)).stdout).to.match(/\b1200\n/);
    const [{ id, options }] = await runsOf(project);
    expect(options).to.deep.equal({ tasks: "1", read: ["format=csv", "decimal=,"] });
    expect(expectSuccess(await project.job(["rerun", id])).stdout).to.match(/\b1200\n/);
    expectRefusal(await project.run("sum", flags("decimals=,")), "Did you mean decimal?");
  });

  it("is in the command that continues a backfill", async () => {
    const handler = `handler: () => jw.backfill({ items: ${totals("a.txt")}, run() { throw new Error("down"); } })`;
    const project = createProject({ ...PROJECT, "jobs/fill.ts": jobSource(handler) });
    expect((await project.run("fill", flags("format=csv", "delimiter=;"))).stderr).to.include("down");
    const { stdout } = expectSuccess(await project.job(["status", "stag"]));
    expect(stdout).to.include("Continue with: job local run stag --read format=csv --read 'delimiter=;' fill");
  });

  it("works under runJob, and is left to a function that reads its own words or has such a property", async () => {
    const project = createProject({
      ...PROJECT,
      "jobs/raw.ts": "export default async (argv: string[]) => console.log(argv.join(' '));",
      "jobs/@deep.ts":
        "export function show(options: { files: { read: string } }) { console.log(options.files.read); }",
      "run.js": `import { runJob } from "jobwright"; await runJob({ jobsDirectory: "jobs" });`,
    });
    const env = { JOB_INPUT_FILES_PATH: project.path("input") };
    const script = await project.node(["run.js", "sum", ...flags("format=csv", "decimal=,")], { env });
    expect(expectSuccess(script).stdout).to.equal("1200\n");
    expect(expectSuccess(await project.run("raw", ["--read", "all"])).stdout).to.equal("--read all\n");
    project.link("node_modules/typescript", join(ROOT, "node_modules/typescript"));
    expect(expectSuccess(await project.run("deep/show", ["--read", "all"])).stdout).to.equal("all\n");
  });

  it("leaves alone what the job wrote to a folder that is its input too", async () => {
    const project = createProject({
      "job-runner.config.ts": config('localOutputFilesPath: "input"'),
      "jobs/both.ts": handlerSource(
        `await jw.writeOutputRecords("b.csv", [{ total: 1.125 }]); ${printTotals("b.csv")}`,
      ),
    });
    expect(expectSuccess(await project.run("both", flags("decimal=,"))).stdout).to.equal("1.125\n");
  });
});
