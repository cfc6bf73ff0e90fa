import { readdirSync } from "node:fs";
import { expect } from "chai";
import { countingProject, recordsOnDisk, startCounting, statusOf, untilSaved } from "../support/counting-job.js";
import { config, createProject, expectRefusal, expectSuccess, jobSource } from "../support/project.js";

describe("job status", () => {
  it("says that there is nothing, but not of a misspelt job", async () => {
    const project = countingProject();
    expect(expectSuccess(await project.job(["status", "stag"])).stderr).to.include("no unfinished backfills");
    expectRefusal(await project.job(["status", "stag", "cuont"]), "cuont");
    expect(project.has(".jobwright")).to.equal(false);
  });

  it("shows progress, failures and the holder, and fails on damaged state", async () => {
    const project = countingProject();
    const run = startCounting(project, "--fail-at", "2", "--max-failures", "1", "--hold-at", "5");
    await untilSaved(() => recordsOnDisk(project), 3);
    const { stdout } = expectSuccess(await project.job(["status", "stag", "count"]));
    run.child.kill("SIGKILL");
    await run.done;
    expect(stdout)
      .to.match(/^count: 3 of 6 \(50%\) done, begun at \S+\n {2}task 0: running, 3 done, 1 failed\n {4}held by /)
      .and.include(`(process ${run.child.pid})`)
      .and.include("item 2: no luck with 2")
      .and.include("Continue with: job local run stag count --");

    const [status] = await statusOf(project);
    expect(status).to.include({ env: "stag", job: "count", key: 6, done: 3, total: 6 });
    const failures = [{ item: "item 2", error: "no luck with 2" }];
    expect(status.tasks).to.deep.equal([{ index: 0, state: "stopped", done: 3, failures }]);

    const paths = readdirSync(project.path(".jobwright"), { recursive: true });
    project.write({ [`.jobwright/${paths.find((path) => path.endsWith("task-0.json"))}`]: "{" });
    expectRefusal(await project.job(["status", "stag"]), "task-0.json is damaged");
  });

  it("prints a command that continues the work, whatever its arguments are", async () => {
    const project = createProject({
      "jobs/it.ts": jobSource(`
        schema: z.object({
          text: z.string(), dash: z.string(), empty: z.string(), digits: z.string(), at: z.date(), big: z.bigint(),
          isOn: z.boolean().default(true), list: z.array(z.string()), nested: z.object({ n: z.number() }),
          none: z.string().nullable(), word: z.string().nullable(), next: z.number().transform((n) => n + 1),
        }),
        handler: () => jw.backfill({ items: ["a", "b"], limit: 1, run: (item) => console.log(item) })`),
    });
    const args = [
      ...["--text", `it's "$HOME" é`, "--dash=-x", "--empty", "", "--digits", "007", "--at", "2026-03-01"],
      ...["--big", "9007199254740993", "--no-is-on", "--list", "a,b", "c", "--next", "1"],
      ...["--args", '{"nested":{"n":1},"none":null,"word":"null"}'],
    ];
    expect(expectSuccess(await project.run("it", args)).stdout).to.equal("a\n");
    const [{ command }] = await statusOf(project);
    expect(expectSuccess(await project.shell(command)).stdout, command).to.equal("b\n");
  });

  it("prints a field under its own flag, and does not have it parsed a second time", async () => {
    const project = createProject({
      "jobs/it.ts": `import { backfill, f } from "jobwright"; import { z } from "zod";
        const input = z.object({
          size: f.option({ parse: (text) => text.split(",").map((part) => part * 2) }).array(z.number()),
          kind: f.option({ name: "sort" }).string(),
          step: f.option({ parse: (text) => text * 2 }).number(),
        });
        export default f.command().input(input).output(z.any()).handler(({ size, kind, step }) =>
          backfill({ items: ["a", "b"], limit: 1, run: (item) => console.log(item, String(size), kind, step) }));`,
    });
    expect(
      expectSuccess(await project.run("it", ["--size", "1,2", "--size", "3", "--sort", "x", "--step", "4"])).stdout,
    ).to.equal("a 2,4,6 x 8\n");
    const [{ command }] = await statusOf(project);
    expect(expectSuccess(await project.shell(command)).stdout, command).to.equal("b 2,4,6 x 8\n");
    const suggested = await project.job(["autocomplete:suggest", "bash", "job local run stag it --so", " =@"]);
    expect(suggested.stdout).to.include("--sort");
  });

  it("gives way to a plugin's own status command", async () => {
    const project = createProject({
      "job-runner.config.ts": config('plugins: ["./team"]'),
      "team/package.json": { name: "team", type: "module", oclif: { commands: "./commands" } },
      "team/commands/status.ts": `import { defineCommand } from "jobwright/plugin";
        export default defineCommand({ description: "Ours", handler: () => console.log("all is well") });`,
    });
    expect(await project.job(["status"])).to.deep.equal({ code: 0, stdout: "all is well\n", stderr: "" });
  });
});
