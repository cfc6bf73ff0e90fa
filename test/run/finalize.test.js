import { expect } from "chai";
import { config, createProject, expectRefusal, handlerSource, jobSource, start } from "../support/project.js";

const FINALIZE = "finalize: async () => console.log(await 'finalized')";
const HANG = "new Promise(() => setInterval(() => {}, 1000))";
const DEAF = `{ console.log("ready"); return ${HANG}; }`;

const projectWith = (settings, job) => createProject({ "job-runner.config.ts": config(settings), "jobs/it.ts": job });

async function terminated(run) {
  await run.waitFor("ready");
  run.child.kill("SIGTERM");
  return run.done;
}

describe("finalize", () => {
  it("runs after a handler that returns or throws, and never for invalid input", async () => {
    const project = projectWith(
      FINALIZE,
      jobSource(`schema: z.object({ fail: z.boolean().default(false) }),
        handler({ fail }) { console.log("handled"); if (fail) throw new Error("boom"); }`),
    );
    expect(await project.run("it")).to.include({ code: 0, stdout: "handled\nfinalized\n" });
    expect(await project.run("it", ["--fail"])).to.include({ code: 1, stdout: "handled\nfinalized\n" });
    expectRefusal(await project.run("it", ["--nope"]), "'nope'");
  });

  it("fails a run when it throws or hangs, without hiding the handler's error", async () => {
    const throwing = "finalize() { throw new Error('not flushed'); }";
    for (const [settings, body, ...texts] of [
      [throwing, "", "not flushed"],
      [throwing, "throw new Error('boom');", "boom", "finalize failed too"],
      [`gracePeriod: 0, finalize: () => ${HANG}`, "", "finalize was cut off"],
    ]) {
      const { code, stderr } = await projectWith(settings, handlerSource(body)).run("it");
      expect(code, stderr).to.equal(1);
      for (const text of texts) expect(stderr).to.include(text);
    }
  });
});

describe("gracePeriod", () => {
  const expectCutOff = ({ code, stdout, stderr }, seconds) => {
    expect([code, stdout], stderr).to.deep.equal([143, "ready\nfinalized\n"]);
    expect(stderr).to.include(`cut off, as it was still running after its grace period of ${seconds} s`);
  };
  const builder = `import { f } from "jobwright"; import { z } from "zod";
    export default f.command({ gracePeriod: 0.3 }).input(z.object({})).output(z.object({})).handler(() => ${DEAF});`;

  for (const [where, job, seconds] of [
    ["the config", jobSource(`handler: () => ${DEAF}`), 0.1],
    ["a job", jobSource(`gracePeriod: 0.2, handler: () => ${DEAF}`), 0.2],
    ["the builder", builder, 0.3],
  ]) {
    it(`of ${where} cuts a deaf handler off, which is said, and finalize still runs`, async () => {
      const project = projectWith(`gracePeriod: 0.1, ${FINALIZE}`, job);
      expectCutOff(await terminated(project.start(["local", "run", "stag", "it"])), seconds);
    });
  }

  it("and finalize are options of runJob", async () => {
    const project = projectWith("", jobSource(`handler: () => ${DEAF}`)).write({
      "run.js": `import { runJob } from "jobwright"; await runJob({ jobsDirectory: "jobs", gracePeriod: 0.4, ${FINALIZE} });`,
    });
    expectCutOff(await terminated(start(process.execPath, ["run.js", "it"], { cwd: project.dir })), 0.4);
  });

  it("must be a number of seconds", async () => {
    expectRefusal(await projectWith("", jobSource("gracePeriod: '5s', handler() {}")).run("it"), "gracePeriod must be");
  });
});
