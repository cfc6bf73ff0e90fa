import { expect } from "chai";
import { createProject, expectRefusal, expectSuccess, handlerSource, until } from "../support/project.js";

const projectWith = (body, top) =>
  createProject({ "jobs/it.ts": handlerSource(`const { taskIndex, attempt } = context.task; ${body}`, top) });
const linesOf = (text) => text.trimEnd().split("\n").sort();

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

describe("--tasks", () => {
  it("runs no more than --parallelism at once, with Cloud Run's variables", async () => {
    const project = projectWith(
      `fs.appendFileSync("log", "+"); await new Promise((r) => setTimeout(r, 300)); fs.appendFileSync("log", "-");
      process.stdout.write(process.env.CLOUD_RUN_TASK_COUNT + " " + jw.shard([..."abcde"]));`,
      "import fs from 'node:fs';",
    );
    const { stdout } = expectSuccess(await project.run("it", ["--tasks", "4", "--parallelism", "2"]));
    expect(linesOf(stdout)).to.deep.equal(["[task 0] 4 a,e", "[task 1] 4 b", "[task 2] 4 c", "[task 3] 4 d"]);
    let running = 0;
    for (const step of project.read("log")) {
      running += step === "+" ? 1 : -1;
      expect(running).to.be.at.most(2);
    }
  });

  it("never tears a line", async () => {
    const project = projectWith(
      `for (let i = 0; i < 20; i++) { process.stdout.write("é".repeat(70000)); await null; console.log(taskIndex); }`,
    );
    const lines = linesOf(expectSuccess(await project.run("it", ["--tasks", "3"])).stdout);
    expect(lines.map((line) => line.replace("é".repeat(70000), "")).join()).to.equal(
      [0, 1, 2].flatMap((i) => Array(20).fill(`[task ${i}] ${i}`)).join(),
    );
  });

  it("retries, and names the tasks that still fail", async () => {
    const project = projectWith(
      `if (taskIndex === 2) process.kill(process.pid, "SIGKILL"); if (taskIndex === 1 && attempt === 0) throw new Error("flaky"); console.log(attempt);`,
    );
    const { code, stdout, stderr } = await project.run("it", ["--tasks", "3", "--retries", "1"]);
    expect([code, linesOf(stdout)]).to.deep.equal([1, ["[task 0] 0", "[task 1] 1"]]);
    expect(stderr).to.include("[task 1] Error: flaky").and.include("1 of 3 tasks failed: task 2 (killed by SIGKILL)");
  });

  for (const [signal, code] of [
    ["SIGINT", 130],
    ["SIGKILL", "SIGKILL"],
  ]) {
    it(`leaves no orphans after ${signal}`, async () => {
      const run = projectWith(
        `console.log("pids", process.pid, spawn("sleep", ["100"]).pid); await new Promise((r) => { context.signal.onabort = r; });`,
        "import { spawn } from 'node:child_process';",
      ).start(["local", "run", "stag", "it", "--tasks", "5", "--parallelism", "2"]);
      await run.waitFor("[task 0] pids");
      await run.waitFor("[task 1] pids");
      run.child.kill(signal);
      const result = await run.done;
      const pids = [...result.stdout.matchAll(/pids (\d+) (\d+)/g)].flatMap((match) => match.slice(1).map(Number));
      expect([result.code, pids.length]).to.deep.equal([code, 4]);
      await until(() => !pids.some(isRunning));
    });
  }

  it("refuses counts that Cloud Run would", async () => {
    expectRefusal(
      await projectWith("").run("it", ["--tasks", "10001", "--retries", "-1", "--parallelism", "1.5"]),
      "--tasks: ",
      "--retries: ",
      "--parallelism: ",
    );
  });
});
