import { existsSync, readFileSync } from "node:fs";
import { expect } from "chai";
import { createProject, expectSuccess, handlerSource, until } from "../support/project.js";

/** A zombie that nobody has collected has ended too. */
const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

describe("a run's tasks", () => {
  it("are told off for writing the same file, but not for a retry or for files of their own", async () => {
    const body = `const { taskIndex, attempt } = context.task;
      for (const name of ["shared.txt", "own-" + taskIndex]) await jw.getFileWriter().writeText(name, "");
      if (taskIndex === 0 && attempt === 0) process.exit(1);`;
    const project = createProject({ "jobs/it.ts": handlerSource(body) });
    const { stderr } = expectSuccess(await project.run("it", ["--tasks", "2", "--retries", "1"]));
    const warning = stderr.slice(stderr.indexOf("Warning: Several tasks wrote the same file"));
    expect(warning).to.include(`${project.path("output/shared.txt")} (2 tasks)`);
    expect(warning).not.to.include("own-");
  });

  for (const [how, top, load] of [
    ["statically", `import * as word from "../word.js";`, ""],
    ["late", "", `const word = await import("../word.js");`],
  ]) {
    it(`stop, rather than run a second version of a file that is imported ${how}`, async () => {
      const body = `${load} console.log(word.default); fs.writeFileSync("word.ts", "export default 'new';");`;
      const project = createProject({
        "word.ts": "export default 'old';",
        "jobs/it.ts": handlerSource(body, `import fs from "node:fs"; ${top}`),
      });
      const { code, stdout, stderr } = await project.run("it", [
        "--tasks",
        "3",
        "--parallelism",
        "1",
        "--retries",
        "1",
      ]);
      expect([code, stdout]).to.deep.equal([1, "[task 0] old\n"]);
      expect(stderr)
        .to.include(`${project.path("word.ts")} changed during the run`)
        .and.include("task 2 (not started)");
    });
  }

  if (process.platform === "linux") {
    for (const signal of ["SIGQUIT", "SIGHUP", "SIGKILL"]) {
      it(`do not outlive a ${signal} to job, even in a busy loop`, async () => {
        const body = `fs.writeFileSync("pid", String(process.pid));
          for (const end = Date.now() + 90_000; Date.now() < end; );`;
        const project = createProject({ "jobs/it.ts": handlerSource(body, `import fs from "node:fs";`) });
        const run = project.start(["local", "run", "stag", "it", "--tasks", "1"]);
        const pid = await until(() => project.has("pid") && project.read("pid"));
        expect(isAlive(pid)).to.equal(true);
        run.child.kill(signal);
        await until(() => !isAlive(pid));
      });
    }
  }
});
