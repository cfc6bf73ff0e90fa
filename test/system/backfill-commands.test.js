import { expect } from "chai";
import { countingProject, itemsOf, startCounting, stateFiles, stateText, statusOf } from "../support/counting-job.js";
import { config, createProject, expectRefusal, expectSuccess, handlerSource } from "../support/project.js";
import { startStorage } from "../support/stand-ins/storage.js";

const TASKS = ["--tasks", "2"];

const operate = (project, action, job, ...args) => project.job(["backfill", action, "stag", job, ...args]);

/** Two backfills that each fail at their second item. With IS_HELD, the job then waits. */
const TWO = handlerSource(`for (const name of ["a", "b"]) {
    await jw.backfill({ name, items: [1, 2], maxFailures: 1, run(n) {
      if (n === 2) throw new jw.UserError("no luck");
      console.log(name + n);
    } });
  }
  if (process.env.IS_HELD) { console.error("holding"); await new Promise((resolve) => setTimeout(resolve, 100_000)); }`);

const PLACES = {
  "on the disk": async () => countingProject(),
  "on a bucket": async () => {
    const { env } = await startStorage();
    return countingProject({ "job-runner.config.ts": config("", 'statePath: "gs://bucket/state"') }, { env });
  },
};

describe("job backfill", () => {
  for (const [place, open] of Object.entries(PLACES)) {
    it(`stops tasks and their retries cleanly, and not the next run, ${place}`, async () => {
      const project = await open();
      const args = ["--count", "1000", ...TASKS];
      const running = startCounting(project, ...args, "--retries", "1", "--ms", "100");
      await running.waitFor("[task 1] 2");
      expect(expectSuccess(await operate(project, "stop", "count")).stderr).to.include("count has stopped");
      const stopped = await running.done;
      expect(stopped.code).to.equal(1);
      expect(stopped.stderr).to.include("Stopped at the request of");
      const rest = itemsOf(expectSuccess(await project.run("count", args)));
      const all = [...itemsOf(stopped), ...rest];
      expect([all.length, new Set(all).size]).to.deep.equal([1000, 1000]);
    });

    it(`skips the item at which a task stopped, ${place}`, async () => {
      const project = await open();
      const args = [...TASKS, "--fail-at", "4"];
      expect(itemsOf(await project.run("count", args))).to.deep.equal([1, 2, 3, 5]);
      expect(expectSuccess(await operate(project, "skip", "count")).stdout).to.equal("count: item 4: no luck with 4\n");
      expect(itemsOf(expectSuccess(await project.run("count", args)))).to.deep.equal([6]);
    });

    it(`discards the progress of tasks, ${place}`, async () => {
      const project = await open();
      expectSuccess(await project.run("count", [...TASKS, "--limit", "1"]));
      expectSuccess(await operate(project, "discard", "count"));
      expect(await statusOf(project)).to.deep.equal([]);
      expect(itemsOf(expectSuccess(await project.run("count")))).to.deep.equal([1, 2, 3, 4, 5, 6]);
    });
  }

  it("stops a run by the name of the job that it invoked, with the task that has not begun", async () => {
    const project = countingProject({
      "jobs/outer.ts": handlerSource('await jw.invokeJob("count", { count: 1000, ms: 100 });'),
    });
    const running = project.start(["local", "run", "stag", "outer", ...TASKS, "--parallelism", "1"]);
    await running.waitFor("[task 0] 1");
    expectSuccess(await operate(project, "stop", "count"));
    const { code, stdout, stderr } = await running.done;
    expect([code, stdout.includes("[task 1]")], stderr).to.deep.equal([1, false]);
  });

  it("leaves other backfills alone with --name, and keeps the record of skipped items", async () => {
    const project = createProject({ "jobs/two.ts": TWO });
    await project.run("two");
    expectRefusal(await operate(project, "skip", "two", "--name", "c"), 'no saved backfill with the name "c"');
    const skipped = expectSuccess(await operate(project, "skip", "two", "--name", "a"));
    expect(skipped.stdout).to.equal("two (a): item 2: no luck\n");
    expectSuccess(await operate(project, "discard", "two", "--name", "b"));
    expect(await project.run("two")).to.include({ code: 1, stdout: "b1\n" });
    expectSuccess(await operate(project, "discard", "two"));
    const items = [{ job: "two", backfill: "a", task: 0, item: "item 2", error: "no luck" }];
    expect(JSON.parse(stateText(project)).record.items).to.deep.equal(items);
  });

  it("refuses to skip or discard while the job runs, also a backfill that it has left behind", async () => {
    const project = createProject({ "jobs/two.ts": TWO });
    const running = project.start(["local", "run", "stag", "two"], { env: { IS_HELD: "yes" } });
    try {
      await running.waitFor("holding");
      expectRefusal(await operate(project, "skip", "two"), "is being run by", "job backfill stop stag two");
      expectRefusal(await operate(project, "discard", "two", "--name", "a"), "is being run by");
    } finally {
      running.child.kill("SIGKILL");
    }
  });

  it("does not take damaged state for no failures, and discards it", async () => {
    const project = countingProject();
    await project.run("count", ["--fail-at", "2"]);
    for (const name of ["task-0.json", "work.json"]) {
      project.write({ [stateFiles(project).find((path) => path.endsWith(name))]: "{" });
      expectRefusal(await operate(project, "skip", "count"), `${name} is damaged`);
    }
    expectSuccess(await operate(project, "discard", "count"));
    expect(stateFiles(project)).to.deep.equal([]);
  });

  it("needs --yes in a protected environment, and refuses a misspelt job", async () => {
    const project = countingProject({ "job-runner.config.ts": config("", "protected: true") });
    for (const action of ["stop", "skip", "discard"]) expectRefusal(await operate(project, action, "count"), "--yes");
    expect(expectSuccess(await operate(project, "stop", "count", "--yes")).stderr).to.include("No backfill of count");
    expectRefusal(await operate(project, "discard", "cuont", "--yes"), "cuont");
  });

  it("gives way to a plugin's own backfill command", async () => {
    const project = createProject({
      "job-runner.config.ts": config('plugins: ["./team"]'),
      "team/package.json": { name: "team", type: "module", oclif: { commands: "./commands" } },
      "team/commands/backfill.ts": `import { defineCommand } from "jobwright/plugin"; import { z } from "zod";
        export default defineCommand({
          description: "Ours", schema: z.object({ table: z.string() }),
          handler: ({ table }) => console.log("filling " + table),
        });`,
    });
    const result = await project.job(["backfill", "--table", "users"]);
    expect(result).to.deep.equal({ code: 0, stdout: "filling users\n", stderr: "" });
  });
});
