import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { fixture } from "../support/fixtures.js";
import { expectRefusal, expectSuccess, handlerSource, scratchFolder, until } from "../support/project.js";

const JOBS = fixture("cloud-jobs");

describe("job cloud run, when things are slow or go wrong,", () => {
  let cloud;
  let project;
  const lastExecution = () => cloud.run.runs[0].execution.name.split("/").at(-1);
  before(async () => {
    cloud = await startWarmCloud({ buckets: ["bucket", "acme-stag-jobs"] });
  });
  beforeEach(() => {
    project = cloud.project(JOBS);
    for (const stand of [cloud.run, cloud.logging, cloud.registry]) stand.faults.length = stand.requests.length = 0;
    Object.assign(cloud.logging, { pageSize: 1000, delayOf: () => 0, isUntidy: false });
  });

  it("fetches secrets only for a job whose module cannot load without them", async () => {
    cloud.secrets.values.DB_URL = "postgres://db.internal/app";
    const job = handlerSource("console.log(url.host)", "const url = new URL(process.env.DB_URL);");
    const own = cloud.project({ "jobs/db.ts": job }, { stag: `secrets: ["DB_URL"]` });
    expect(expectSuccess(await own.cloud("run", "db")).stdout).to.equal("db.internal\n");
  });

  it("waits for late lines and a late result when the job also writes past Node's streams", async () => {
    const job = handlerSource(
      `writeSync(1, "a\\nb\\nc\\n"); console.log("LAST"); return 42;`,
      `import { writeSync } from "node:fs";`,
    );
    cloud.logging.delayOf = (line) => (/LAST|"result"/.test(line) ? 3000 : 0);
    const { stdout, stderr } = expectSuccess(await cloud.project({ "jobs/raw.ts": job }).cloud("run", "raw", "--json"));
    expect(stdout).to.equal("42\n");
    expect(stderr).to.include("c\nLAST\n").and.not.include("may be missing");
  });

  it("fails on a timeout, on running out of memory, and when only some tasks were cancelled", async () => {
    expect(await project.cloud("run", "slow"))
      .to.include({ code: 1 })
      .and.have.property("stderr")
      .that.includes("cloud.resources.timeout");
    cloud.run.inject(/:run/, { fate: "out of memory" });
    expect(await project.cloud("run", "hello"))
      .to.include({ code: 1 })
      .and.have.property("stderr")
      .that.includes("memory limit");
    cloud.run.inject(/:run/, { fate: "partly cancelled" });
    const partly = await project.cloud("run", "hello", "--tasks", "2");
    expect(partly.code).to.equal(1);
    expect(partly.stderr)
      .to.include("was cancelled: 1 of 2")
      .and.include("task 1: Cancelled")
      .and.not.include("may be missing");
  });

  it("detaches on Ctrl-C, and can then be listed, followed and cancelled", async () => {
    const running = project.start(["cloud", "run", "stag", "waits"]);
    await running.waitFor("waiting");
    running.child.kill("SIGINT");
    const { code, stderr } = await running.done;
    const id = lastExecution();
    expect(code).to.equal(130);
    expect(stderr).to.include(`job cloud logs stag ${id} --follow`).and.include(`job cloud cancel stag ${id}`);
    expect(JSON.parse((await project.cloud("executions", "waits", "--json")).stdout)[0]).to.include({
      execution: id,
      job: "waits",
      status: "running",
    });

    const following = project.cloud("logs", id, "--follow");
    expect(JSON.parse(expectSuccess(await project.cloud("cancel", id, "--json")).stdout)).to.include({
      status: "cancelled",
    });
    expect(await following)
      .to.include({ code: 1, stdout: "waiting\n" })
      .and.have.property("stderr")
      .that.includes("was cancelled");
    expect((await project.cloud("executions")).stdout.split("\n")[1]).to.match(/ waits +cancelled +0\/1/);
    const unknown = await project.cloud("cancel", "nothing-abcde", "--json");
    expect([unknown.code, JSON.parse(unknown.stdout).error.message]).to.satisfy(
      ([exit, message]) => exit === 1 && message.includes("job cloud executions"),
    );
  });

  it("never runs a teammate's code in place of the caller's", async () => {
    const teammate = cloud.project(
      { "jobs/hello.ts": handlerSource("", `console.log("theirs");`) },
      {},
      { dir: scratchFolder() },
    );
    const before = async () => expectSuccess(await teammate.cloud("deploy"));
    cloud.run.inject(/:run/, { before });
    expect(expectSuccess(await project.cloud("run", "hello")).stdout).to.equal("hello\n");
    cloud.run.inject(/:run/, { before, ignoreEtag: true });
    expectRefusal(await project.cloud("run", "hello"), "Someone else deployed");
    await until(() => cloud.run.runs[0].execution.failedCount === 1);
    expect(JSON.stringify(cloud.logging.entries)).not.to.include("theirs");
  });

  it("gives the cause and the remedy when Google refuses", async () => {
    expectRefusal(
      await project.job(["cloud", "run", "stag", "hello"], { env: { GOOGLE_OAUTH_ACCESS_TOKEN: "" } }),
      "gcloud auth application-default login",
    );
    cloud.run.inject(/^GET/, {
      status: 403,
      message: "Cloud Run Admin API has not been used in project acme before or it is disabled.",
    });
    expectRefusal(await project.cloud("run", "hello"), "gcloud services enable run.googleapis.com --project acme");
    cloud.run.inject(/:run/, { status: 403, message: "Permission 'run.jobs.runWithOverrides' denied" });
    expectRefusal(await project.cloud("run", "hello"), "roles/run.developer");
    cloud.logging.inject(/entries/, { status: 403 });
    expect(expectSuccess(await project.cloud("run", "hello")).stderr).to.include("roles/logging.viewer");
  });
});
