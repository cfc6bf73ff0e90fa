// What a run keeps for the next one, through the real binary.
import { expect } from "chai";
import { stateText, statusOf } from "../support/counting-job.js";
import { config, createProject, expectRefusal, expectSuccess, handlerSource, jobSource } from "../support/project.js";
import { startStorage } from "../support/stand-ins/storage.js";

const TASKS = ["--tasks", "2"];
const FAULTY = { env: { IS_FAULTY: "yes" } };
const SLEEP = 'import { setTimeout as sleep } from "node:timers/promises";';

const printing = (name) =>
  `await jw.backfill({ name: "${name}", items: [1, 2], run: (n) => console.log("${name}" + n) });`;
const linesOf = ({ stdout }) => (stdout.match(/\S+$/gm) ?? []).sort();
const projectWith = (body, files, options) =>
  createProject({ "jobs/it.ts": handlerSource(body, SLEEP), ...files }, options);

/** Where the state lies, as arguments for `projectWith`. */
const PLACES = {
  "on the disk": async () => [],
  "on a bucket": async () => [
    { "job-runner.config.ts": config("", 'statePath: "gs://bucket/state"') },
    { env: (await startStorage()).env },
  ],
};

describe("finished backfills", () => {
  it("are kept when finalize throws, and forgotten after a success", async () => {
    const settings = config('finalize() { if (process.env.IS_FAULTY) throw new Error("no flush"); }');
    const project = projectWith(printing("a"), { "job-runner.config.ts": settings });
    expect(await project.run("it", [], FAULTY)).to.include({ code: 1, stdout: "a1\na2\n" });
    expect(await project.run("it")).to.include({ code: 0, stdout: "" });
    expect(await project.run("it")).to.include({ code: 0, stdout: "a1\na2\n" });
  });

  it("are kept after a SIGKILL between two of them", async () => {
    const kill = 'if (process.env.IS_FAULTY) process.kill(process.pid, "SIGKILL");';
    const project = projectWith(printing("a") + kill + printing("b"));
    expect(await project.run("it", [], FAULTY)).to.include({ code: "SIGKILL", stdout: "a1\na2\n" });
    expect(await project.run("it")).to.include({ code: 0, stdout: "b1\nb2\n" });
  });

  for (const [place, open] of Object.entries(PLACES)) {
    for (const args of [[], TASKS]) {
      it(`run again after process.exit(0), ${place} ${args.join(" ")}`, async () => {
        const project = projectWith(`${printing("a")} process.exit(0);`, ...(await open()));
        for (let run = 0; run < 2; run++) {
          expect(linesOf(expectSuccess(await project.run("it", args)))).to.deep.equal(["a1", "a2"]);
        }
      });
    }
  }
});

describe("steps", () => {
  const PIPELINE = `const { taskIndex, taskCount } = context.task;
    const made = await jw.step("export", () => { console.log("export" + taskIndex); return new Date(taskIndex); });
    await jw.step("load", async () => {
      if (process.env.IS_HELD) { console.error("holding"); await sleep(100_000); }
      if (process.env.IS_FAULTY && taskIndex === taskCount - 1) throw new jw.UserError("down");
      console.log("load" + made.getTime());
    });`;

  for (const [place, open] of Object.entries(PLACES)) {
    it(`go on in each task with its own results, ${place}`, async () => {
      const project = projectWith(PIPELINE, ...(await open()));
      const failed = await project.run("it", TASKS, FAULTY);
      expect([failed.code, linesOf(failed)]).to.deep.equal([1, ["export0", "export1", "load0"]]);
      expect(linesOf(expectSuccess(await project.run("it", TASKS)))).to.deep.equal(["load1"]);
      expect(linesOf(expectSuccess(await project.run("it", TASKS)))).to.have.length(4);
    });

    it(`refuse a second run, and go on after SIGKILL, ${place}`, async () => {
      const project = projectWith(PIPELINE, ...(await open()));
      const first = project.start(["local", "run", "stag", "it"], { env: { IS_HELD: "yes" } });
      await first.waitFor("holding");
      const second = await project.run("it");
      first.child.kill("SIGKILL");
      await first.done;
      expectRefusal(second, "is held by", `(process ${first.child.pid})`);
      expect(await project.run("it")).to.include({ code: 0, stdout: "load0\n" });
      expect(await statusOf(project)).to.deep.equal([]);
    });
  }
});

describe("a default of the current time", () => {
  const JOB = jobSource(`schema: z.object({ until: z.date().default(() => new Date()) }),
    handler: ({ until }) => jw.backfill({ items: [1, 2, 3, 4], run(n) {
      if (process.env.IS_FAULTY && n > 2) throw new jw.UserError("down");
      console.log(n + "@" + until.getTime());
    } })`);

  for (const args of [[], TASKS]) {
    it(`stays until the work has succeeded ${args.join(" ")}`, async () => {
      const project = createProject({ "jobs/it.ts": JOB });
      const first = linesOf(await project.run("it", args, FAULTY));
      const [one, two] = first.map((line) => line.slice(2));
      expect(linesOf(expectSuccess(await project.run("it", args)))).to.deep.equal([`3@${one}`, `4@${two}`]);
      const next = linesOf(expectSuccess(await project.run("it", args)));
      expect(next).to.have.length(4).and.not.include(first[0]);
    });
  }
});

describe("typed passwords", () => {
  it("are in no state file and no status, and the same command continues", async () => {
    const project = createProject({
      "jobs/it.ts": jobSource(`
        schema: z.object({ password: z.string(), url: z.string(), api: z.object({ token: z.string() }) }),
        async handler(args) {
          await jw.backfill({ items: [1, 2], run(n) {
            if (n === 2 && process.env.IS_FAULTY) throw new jw.UserError("refused: " + JSON.stringify(args));
            console.log(n);
          } }).finally(() => jw.step("log out", () => args.url));
        }`),
    });
    const args = ["--password=--hunter1", "--url=pg://ada:hunter2@db/app", "--args", '{"api":{"token":"hunter3"}}'];
    expect(await project.run("it", args, FAULTY)).to.include({ code: 1, stdout: "1\n" });
    for (const text of [stateText(project), JSON.stringify(await statusOf(project))]) {
      expect(text).to.include("refused: ").and.not.include("hunter");
    }
    expect(await project.run("it", args)).to.include({ code: 0, stdout: "2\n" });
  });
});

describe("an invoked job", () => {
  const INVOKE = 'await jw.invokeJob("inner", {});';

  it("has its backfills in the status of both jobs, with the command that continues them", async () => {
    const inner = handlerSource("await jw.backfill({ items: [1, 2], limit: 1, run: (n) => console.log(n) });");
    const project = projectWith(INVOKE, { "jobs/inner.ts": inner });
    expectSuccess(await project.run("it"));
    for (const job of ["it", "inner"]) {
      const { stdout } = expectSuccess(await project.job(["status", "stag", job]));
      expect(stdout).to.match(/^inner in it: 1 of 2 \(50%\) done.*\n.*\n {2}Continue with: job local run stag it\n$/);
    }
    expect(await project.run("it")).to.include({ code: 0, stdout: "2\n" });
  });

  for (const args of [[], TASKS]) {
    it(`gets its own longer grace period ${args.join(" ")}`, async () => {
      // The parent of tasks kills them 2 s after their grace period.
      const handler = `async handler(_, { signal, task }) {
        console.error("ready " + task.taskIndex);
        await sleep(100_000, undefined, { signal }).catch(() => sleep(task.taskCount > 1 ? 2500 : 200));
        console.log("tidied");
      }`;
      const inner = jobSource(`gracePeriod: 60, ${handler}`, SLEEP);
      const project = projectWith(INVOKE, { "jobs/inner.ts": inner, "job-runner.config.ts": config("gracePeriod: 0") });
      const running = project.start(["local", "run", "stag", "it", ...args]);
      const tasks = args.length > 0 ? [0, 1] : [0];
      for (const task of tasks) await running.waitFor(`ready ${task}`);
      running.child.kill("SIGTERM");
      const stopped = await running.done;
      expect([stopped.code, linesOf(stopped)], stopped.stderr).to.deep.equal([143, tasks.map(() => "tidied")]);
    });
  }
});
