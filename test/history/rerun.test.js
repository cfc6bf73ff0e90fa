import { writeFileSync } from "node:fs";
import { expect } from "chai";
import { projectWithHistory, recordFiles, runsOf } from "../support/history.js";
import { config, ECHO, expectRefusal, expectSuccess, jobSource } from "../support/project.js";

const echoing = (shape) => jobSource(`schema: z.object({ ${shape} }), handler: ${ECHO}`);

describe("job rerun", () => {
  it("gives the job exactly the same input, wherever that came from", async () => {
    const project = projectWithHistory({
      "jobs/echo.ts":
        echoing(`id: z.bigint(), at: z.date(), tags: z.set(z.string()), either: z.union([z.number(), z.string()]),
        doubled: z.number().transform((n) => n * 2), yes: z.string(), region: jw.f.option({ env: "REGION" }).string()`),
    });
    const flags = [
      "--id",
      "9007199254740993",
      "--at",
      "2026-01-02",
      "--tags",
      "a",
      "--doubled",
      "2",
      "--yes",
      "no",
      "--args",
      "-",
    ];
    const first = expectSuccess(await project.run("echo", flags, { input: `{"either":"007"}`, env: { REGION: "eu" } }));
    expect(first.stdout).to.include(`"either":"007","doubled":4`);
    const [{ id }] = await runsOf(project);
    const again = expectSuccess(await project.job(["rerun", id, "--yes"], { env: { REGION: "us" } }));
    expect(again.stdout).to.equal(first.stdout);
    expect(again.stderr).to.include(`"id":"9007199254740993"`).and.not.include("changed");
    expect((await runsOf(project))[0]).to.include({ rerunOf: id, outcome: "succeeded" });
  });

  it("warns that stdin is not repeated, unless it held the arguments", async () => {
    const project = projectWithHistory({
      "jobs/stream.ts": jobSource("async handler() { for await (const chunk of process.stdin); }"),
      "jobs/direct.ts": jobSource(
        "handler: () => console.log(fs.readFileSync(0, 'utf8'))",
        `import fs from "node:fs";`,
      ),
      "jobs/echo.ts": echoing(""),
    });
    const warningAfter = async (run) => {
      expectSuccess(await run);
      const [{ id }] = await runsOf(project);
      return expectSuccess(await project.job(["rerun", id])).stderr;
    };
    expect(await warningAfter(project.run("stream", [], { input: "rows" }))).to.include("That run read stdin");
    expect(await warningAfter(project.shell("echo rows | job local run stag direct"))).to.include("a pipe or a file");
    expect(await warningAfter(project.shell("echo {} | job local run stag echo --args -"))).not.to.include("stdin");
  });

  it("repeats a record of format version 1", async () => {
    const project = projectWithHistory({ "jobs/echo.ts": echoing("id: z.bigint().optional()") });
    expectSuccess(await project.run("echo"));
    const [file] = recordFiles(project);
    const where = { host: "laptop", process: { pid: 1 }, project: project.dir, cwd: project.dir };
    const what = { job: "echo", env: "stag", place: "local", input: { id: { $: ["bigint", "7"] } }, options: {} };
    const rest = { startedAt: "2026-01-01T00:00:00.000Z", withheld: [], sources: {}, files: [], moreFiles: 0 };
    writeFileSync(file, JSON.stringify({ version: 1, id: "first", outcome: "failed", ...where, ...what, ...rest }));
    expect(expectSuccess(await project.job(["rerun", "first"])).stdout).to.equal(`{"id":"bigint:7"}\n`);
  });

  it("says when the code has changed, and refuses input that the job no longer takes", async () => {
    const project = projectWithHistory({ "jobs/echo.js": echoing("dryRun: z.boolean()") });
    expectSuccess(await project.run("echo", ["--dry-run"]));
    const [{ id }] = await runsOf(project);
    project.write({ "jobs/echo.js": echoing("dryRun: z.boolean(), more: z.number().default(1)") });
    expect(expectSuccess(await project.job(["rerun", id])).stderr).to.include("jobs/echo.js is not what it was");
    project.write({ "jobs/echo.js": echoing("preview: z.boolean().optional()") });
    expectRefusal(await project.job(["rerun", id]), "dryRun", "no longer takes this input");
    expectRefusal(await project.job(["rerun", "nope"]), 'There is no run "nope"');
  });

  it("asks again in a protected environment, repeats the tasks, and takes a secret from its variable", async () => {
    const project = projectWithHistory({
      "job-runner.config.ts": config("", "protected: true"),
      "jobs/echo.ts": echoing(`apiKey: jw.f.option({ env: "KEY" }).string()`),
    });
    expectSuccess(await project.run("echo", ["--yes", "--tasks", "2"], { env: { KEY: "old" } }));
    const [{ id }] = await runsOf(project);
    const env = { KEY: "new" };
    expectRefusal(await project.job(["rerun", id], { env }), "protected environment");
    expect(expectSuccess(await project.job(["rerun", id, "--yes"], { env })).stdout).to.include(
      `[task 1] {"apiKey":"new"}`,
    );
  });
});
