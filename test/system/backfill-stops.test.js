import { execFileSync } from "node:child_process";
import { expect } from "chai";
import { countingProject, itemsOf, recordsOnDisk, startCounting, untilSaved } from "../support/counting-job.js";
import { config, expectRefusal, expectSuccess, handlerSource, jsonOf } from "../support/project.js";

describe("a backfill in a process of its own", () => {
  it("saves at SIGINT, in a folder that git ignores, and the next run does only the rest", async () => {
    const project = countingProject();
    const run = startCounting(project, "--hold-at", "4");
    await run.waitFor("holding");
    run.child.kill("SIGINT");
    const stopped = await run.done;
    expect(stopped).to.include({ code: 130, stdout: "1\n2\n3\n" });
    expect(stopped.stderr).to.include("stopped after 3 items").and.not.include("cut off");

    const git = (...words) => execFileSync("git", words, { cwd: project.dir, encoding: "utf8" });
    git("init", "-q");
    expect(recordsOnDisk(project)).to.have.length(1);
    expect(git("status", "--porcelain", "--untracked-files=all"))
      .to.include("jobs/")
      .and.not.include(".jobwright");

    const next = expectSuccess(await project.run("count"));
    expect(next.stdout).to.equal("4\n5\n6\n");
    expect(next.stderr).to.match(/Continuing the backfill begun at .*, after 3 items/);
    expect(recordsOnDisk(project)).to.deep.equal([]);
  });

  it("refuses a second run, even with --restart, and is taken over at once after SIGKILL", async () => {
    const project = countingProject();
    const began = Date.now();
    const run = startCounting(project, "--hold-at", "4");
    await untilSaved(() => recordsOnDisk(project), 3);
    for (const args of [[], ["--restart"]]) {
      const { stderr } = expectRefusal(await project.run("count", args), "is held by", `(process ${run.child.pid})`);
      expect(Date.parse(/ since (\S+Z)/.exec(stderr)[1])).to.be.within(began, Date.now());
    }
    run.child.kill("SIGKILL");
    await run.done;
    expect(expectSuccess(await project.run("count")).stdout).to.equal("4\n5\n6\n");
  });

  it("starts from the beginning with --restart", async () => {
    const project = countingProject();
    expect(itemsOf(await project.run("count", ["--limit", "2"]))).to.deep.equal([1, 2]);
    expect(itemsOf(expectSuccess(await project.run("count", ["--restart"])))).to.deep.equal([1, 2, 3, 4, 5, 6]);
  });

  it("runs no item if its progress cannot be kept", async () => {
    const project = countingProject({ "job-runner.config.ts": config("", 'statePath: "package.json"') });
    expectRefusal(await project.run("count"), "cannot be kept in", "statePath");
  });

  it("keeps its state out of listInputFiles", async () => {
    const project = countingProject({
      "job-runner.config.ts": config("", 'statePath: "input"'),
      "input/a.csv": "",
      "jobs/list.ts": handlerSource(
        "await jw.backfill({ items: [1, 2], limit: 1, run() {} }); return jw.listInputFiles();",
      ),
    });
    expect(jsonOf(await project.run("list", ["--json"]))).to.deep.equal(["a.csv"]);
    expect(recordsOnDisk(project, "input/.jobwright")).to.have.length(1);
  });
});

describe("a backfill in local tasks", () => {
  const ONE_BY_ONE = ["--tasks", "2", "--parallelism", "1"];

  it("runs a late task after its sibling has finished, and continues only the one that failed", async () => {
    const project = countingProject();
    const failed = await project.run("count", [...ONE_BY_ONE, "--fail-at", "4"]);
    expect([failed.code, itemsOf(failed)]).to.deep.equal([1, [1, 2, 3, 5]]);
    expectRefusal(await project.run("count"), "begun with 2 tasks", "--restart");
    expect(expectSuccess(await project.run("count", ONE_BY_ONE)).stdout).to.equal("[task 1] 4\n[task 1] 6\n");
  });

  it("continues in a retry, which does not obey --restart a second time", async () => {
    const args = [...ONE_BY_ONE, "--retries", "1", "--fail-at", "3", "--restart"];
    const result = expectSuccess(await countingProject().run("count", args));
    expect(itemsOf(result)).to.deep.equal([1, 2, 3, 4, 5, 6]);
    expect(result.stderr).to.include("no luck with 3");
  });
});
