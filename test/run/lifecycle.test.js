import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { config, createProject, expectRefusal, expectSuccess, handlerSource, jobSource } from "../support/project.js";

const projectWith = (body, top) => createProject({ "jobs/it.ts": handlerSource(body, top) });
const KEEP_ALIVE = "setInterval(() => {}, 1000);";

describe("a run's lifecycle", () => {
  it("calls initialize before the handler, and never for help or invalid input", async () => {
    const project = createProject({
      "job-runner.config.ts": config("initialize: async () => console.log('init')"),
      "jobs/it.ts": jobSource("handler: (_, { env, task }) => console.log(env, task)"),
    });
    expect((await project.run("it")).stdout).to.equal("init\nstag { taskIndex: 0, taskCount: 1, attempt: 0 }\n");
    expect(expectSuccess(await project.run("it", ["--help"])).stdout).not.to.include("init");
    expectRefusal(await project.run("it", ["--nope"]), "'nope'");
  });

  for (const [name, body, code, text] of [
    ["a thrown error", "throw new Error('boom', { cause: 'why' });", 1, "why"],
    ["a thrown undefined", "throw undefined;", 1, "Failed with: undefined"],
    ["a rejection left behind", "Promise.reject(new Error('lost'));", 1, "lost"],
    [
      "an error in a timer",
      "setTimeout(() => { throw new Error('late'); }); await new Promise((r) => setTimeout(r, 9000));",
      1,
      "late",
    ],
    ["a promise that cannot settle", "await new Promise(() => {});", 1, "never finished"],
    ["an exit code set by the job", "process.exitCode = 3;", 3, "exit code 3"],
    ["an exit code that would wrap to 0", "process.exitCode = 256;", 1, "exit code 256"],
    ["an exit before a write has landed", "jw.getFileWriter().writeText('a', 'b'); process.exit(0);", 1, "Not written"],
  ]) {
    it(`fails on ${name}`, async () => {
      const result = await projectWith(body).run("it");
      expect(result.code, result.stderr).to.equal(code);
      expect(result.stderr).to.include(text);
    });
  }

  it("fails when the job's module never finishes loading", async () => {
    expectRefusal(await projectWith("", "await new Promise(() => {});").run("it"), "never finished");
  });

  for (const [signal, code] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ]) {
    it(`lets the handler clean up after ${signal}, then exits with ${code}`, async () => {
      const run = projectWith(`${KEEP_ALIVE} console.log("ready");
        await new Promise((done) => context.signal.addEventListener("abort", () => setTimeout(done, 100)));
        console.log("cleaned up");`).start(["local", "run", "stag", "it"]);
      await run.waitFor("ready");
      run.child.kill(signal);
      expect(await run.done).to.include({ code, stdout: "ready\ncleaned up\n" });
    });
  }

  it("ends a deaf handler after the grace, or at a second signal", async () => {
    const project = projectWith(`${KEEP_ALIVE} console.log("ready");
      context.signal.onabort = () => setTimeout(console.log, 3000, "still here"); await new Promise(() => {});`);
    const runs = [0, 1].map(() => project.start(["local", "run", "stag", "it"]));
    for (const run of runs) {
      await run.waitFor("ready");
      run.child.kill("SIGINT");
    }
    await runs[1].waitFor("Stopping");
    runs[1].child.kill("SIGINT");
    expect(await runs[0].done).to.include({ code: 130, stdout: "ready\nstill here\n" });
    expect(await runs[1].done).to.include({ code: 130, stdout: "ready\n" });
  });

  it("exits with a connection open, yet loses nothing to a slow reader", async () => {
    const print = `${KEEP_ALIVE} process.stdout.write("x".repeat(1e6));`;
    const slowly = (body, seconds) => projectWith(body).shell(`job local run stag it | (sleep ${seconds}; wc -c)`);
    for (const result of await Promise.all([slowly(print, 15), slowly(`${print} process.exit(0);`, 2)])) {
      expect(expectSuccess(result).stdout.trim()).to.equal("1000000");
    }
  });

  it("finishes its work in silence when the reader leaves", async () => {
    const project = projectWith(
      `for (let i = 0; i < 1e5; i++) console.log(i); await jw.getFileWriter().writeText("done", "");`,
    );
    const { stdout, stderr } = expectSuccess(await project.shell("job local run stag it | head -1"));
    expect([stdout, stderr]).to.deep.equal(["0\n", `Wrote ${project.path("output/done")}\n`]);
  });

  if (process.platform === "linux") {
    it("fails when its output cannot be written", async () => {
      expectRefusal(await projectWith("console.log('x');").shell("job local run stag it > /dev/full"), "ENOSPC");
    });
  }

  it("leaves stdin to the job", async () => {
    const project = projectWith("for await (const chunk of process.stdin) process.stdout.write(chunk);");
    expect((await project.run("it", [], { input: "piped\n" })).stdout).to.equal("piped\n");
  });

  it("runs from a script, through runJob or the job's own function", async () => {
    const project = createProject(fixture("scripts"));
    expect((await project.node(["run.js", "it", "--n", "1"])).stdout).to.equal("1 { ready: true }\n");
    expect((await project.node(["run.js", "--list"])).stdout).to.equal("it\n");
    expect((await project.node(["call.js", "--n", "2"])).stdout).to.equal("2 {}\nafter\n");
    expectRefusal(await project.node(["call.js"]), "--n: Required", "Usage: mine it [options]");
  });
});
