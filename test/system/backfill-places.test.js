import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import {
  COUNTING_JOB,
  countingProject,
  itemsOf,
  recordsInBucket,
  startCounting,
  statusOf,
  untilSaved,
} from "../support/counting-job.js";
import { config, expectRefusal, expectSuccess, handlerSource, ROOT, until } from "../support/project.js";
import { startSecrets } from "../support/stand-ins/secrets.js";
import { TOKEN } from "../support/stand-ins/server.js";
import { startStorage } from "../support/stand-ins/storage.js";
import { jobInTerminal } from "../support/terminal.js";
import { startWebDav } from "../support/webdav.js";

const JOBS = {
  "jobs/count.ts": COUNTING_JOB,
  "jobs/deaf.ts": handlerSource(`console.log("ready"); await new Promise(() => setInterval(() => {}, 1000));`),
  "jobs/rows.ts": handlerSource(`context.progress.start(2, "Rows");
    context.progress.advance();
    while (!(await jw.listInputFiles()).includes("go")) await new Promise((resolve) => setTimeout(resolve, 300));
    context.progress.advance();`),
};

const ON_BUCKET = 'statePath: "gs://bucket/state"';

describe("a backfill in the cloud", () => {
  let cloud;
  beforeEach(async () => {
    cloud = await startWarmCloud();
  });
  const untilLogged = (pattern) =>
    until(() => cloud.logging.entries.map(({ textPayload }) => pattern.exec(textPayload ?? "")).find(Boolean));

  it("finishes what a laptop began, with statePath on a bucket", async () => {
    const project = cloud.project(JOBS, { stag: ON_BUCKET });
    expect(itemsOf(expectSuccess(await project.run("count", ["--limit", "2"])))).to.deep.equal([1, 2]);
    expect(await statusOf(project)).to.have.length(1);
    expect(itemsOf(expectSuccess(await project.cloud("run", "count")))).to.deep.equal([3, 4, 5, 6]);
    expect(await statusOf(project)).to.deep.equal([]);
    expect(project.has(".jobwright")).to.equal(false);
  });

  it("ignores a local statePath, and continues with the command that job status prints", async () => {
    const project = cloud.project(JOBS, { stag: 'statePath: "state"' });
    expect(itemsOf(await project.run("count", ["--limit", "1"]))).to.deep.equal([1]);
    expect(itemsOf(await project.cloud("run", "count", "--limit", "2"))).to.deep.equal([1, 2]);
    const [local, remote] = await statusOf(project);
    expect(local.location).to.include(project.path("state/.jobwright"));
    expect(remote.location).to.include("gs://bucket/out/.jobwright");
    expect(itemsOf(expectSuccess(await project.shell(remote.command)))).to.deep.equal([3, 4]);
    expect(itemsOf(await project.cloud("run", "count", "--limit", "2", "--restart"))).to.deep.equal([1, 2]);
  });

  it("holds off a laptop, and continues by itself when Cloud Run retries a killed task", async () => {
    const project = cloud.project(JOBS, { stag: ON_BUCKET });
    const running = project.cloud("run", "count", "--hold-at", "4", "--retries", "1");
    const [, pid] = await untilLogged(/holding in (\d+)/);
    await untilSaved(() => recordsInBucket(cloud.storage), 3);
    expectRefusal(await project.run("count"), "in the cloud execution service-stag-count-");
    process.kill(Number(pid), "SIGKILL");
    const result = expectSuccess(await running);
    expect(itemsOf(result)).to.deep.equal([1, 2, 3, 4, 5, 6]);
    expect(result.stderr).to.include("after 3 items");
  });

  it("has one bar on the terminal, drawn from the tasks' reports, as context.progress has", async () => {
    const project = cloud.project(JOBS);
    const rows = jobInTerminal(project, ["cloud", "run", "stag", "rows", "--tasks", "2"]);
    await rows.answer(`Rows: ${"█".repeat(10)}${"░".repeat(10)} 2/4 (50%)`);
    cloud.storage.put("bucket/in/go", "");
    expect((await rows.done).screen).to.match(/Rows: 4\/4 \(100%\), [\d.]+\/s\n/);

    const args = ["cloud", "run", "stag", "count", "--tasks", "2", "--ms", "200"];
    const { code, screen } = await jobInTerminal(project, args).done;
    expect(code, screen).to.equal(0);
    const [, rate] = /Backfill: 6\/6 \(100%\), ([\d.]+)\/s\n/.exec(screen);
    // Each task does 5 a second at most, however late its reports arrive.
    expect(Number(rate)).to.be.at.most(11);
  });

  it("caps the grace period, so that finalize runs before Cloud Run kills the task", async () => {
    const project = cloud.project(JOBS, { top: "gracePeriod: 60, finalize: () => console.log('finalized')" });
    const running = project.cloud("run", "deaf");
    await untilLogged(/^ready/);
    cloud.run.runs[0].cancel();
    const { code, stdout, stderr } = await running;
    expect([code, stdout], stderr).to.deep.equal([1, "ready\nfinalized\n"]);
    expect(stderr).to.include("grace period of 8 s");
  });
});

describe("a backfill's lease on a bucket", () => {
  it("is taken from a frozen holder once it has run out, and that holder then stops", async () => {
    const storage = await startStorage();
    const project = countingProject({ "job-runner.config.ts": config("", ON_BUCKET) }, { env: storage.env });
    const frozen = startCounting(project, "--hold-at", "4");
    await untilSaved(() => recordsInBucket(storage), 3);
    frozen.child.kill("SIGSTOP");
    try {
      expectRefusal(await project.run("count"), "is held by");
      storage.age(61_000);
      expect(itemsOf(expectSuccess(await project.run("count", ["--limit", "1"])))).to.deep.equal([4]);
    } finally {
      frozen.child.kill("SIGCONT");
    }
    const displaced = await frozen.done;
    expect([displaced.code, itemsOf(displaced)]).to.deep.equal([1, [1, 2, 3]]);
    expect(displaced.stderr).to.include("it is now held by");
    expect(itemsOf(expectSuccess(await project.run("count")))).to.deep.equal([5, 6]);
  });

  it("survives writes whose replies are lost", async () => {
    const storage = await startStorage();
    const project = countingProject({ "job-runner.config.ts": config("", ON_BUCKET) }, { env: storage.env });
    for (const name of ["work", "task-0"]) storage.inject(new RegExp(`^POST.*${name}\\.json`), { drop: "reply" });
    expect(itemsOf(expectSuccess(await project.run("count")))).to.deep.equal([1, 2, 3, 4, 5, 6]);
    expect(storage.faults.map(({ times }) => times)).to.deep.equal([0, 0]);
  });
});

describe("job status without access to the bucket", () => {
  it("does not claim that the cloud has no unfinished backfills", async () => {
    const storage = await startStorage();
    storage.inject(/./, { status: 403, times: Number.POSITIVE_INFINITY });
    const settings = config("", 'outputFilesPath: "gs://bucket/out"');
    const project = countingProject({ "job-runner.config.ts": settings }, { env: storage.env });
    const { stderr } = expectSuccess(await project.job(["status", "stag"]));
    expect(stderr).to.include("in the cloud are not shown").and.include("no unfinished backfills on this machine");
    expect((await project.job(["status", "stag", "--json"])).code).to.equal(1);
  });
});

describe("a backfill whose call ignores its signal", () => {
  it("saves and lets go of its lease within the grace period", async () => {
    const run = `run: () => { console.log("began"); return new Promise((resolve) => setTimeout(resolve, 60_000)); }`;
    const project = countingProject({ "jobs/deaf.ts": handlerSource(`await jw.backfill({ items: [1], ${run} });`) });
    const running = project.start(["local", "run", "stag", "deaf"]);
    await running.waitFor("began");
    running.child.kill("SIGTERM");
    const { code, stderr } = await running.done;
    expect(code).to.equal(143);
    expect(stderr).to.include("The backfill stopped after 0 items").and.not.include("cut off");
  });
});

describe("a backfill on the WebDAV example, which cannot lock", () => {
  it("warns, resumes, and starts afresh once it has finished or is discarded", async () => {
    const server = await startWebDav();
    const secrets = await startSecrets();
    secrets.values.WEBDAV_LOGIN = "ada:password";
    const stag = `project: "acme", secrets: ["WEBDAV_LOGIN"], statePath: "dav://${server.host}/state"`;
    const env = { ...secrets.env, GOOGLE_OAUTH_ACCESS_TOKEN: TOKEN };
    const project = countingProject({ "job-runner.config.ts": config('plugins: ["./webdav"]', stag) }, { env });
    cpSync(join(ROOT, "examples/plugin-webdav"), project.path("webdav"), { recursive: true });
    project.link("node_modules/fast-xml-parser", join(ROOT, "node_modules/fast-xml-parser"));
    const first = expectSuccess(await project.run("count", ["--limit", "2"]));
    expect(first.stderr).to.include("There is no lock");
    expect((await statusOf(project))[0]).to.include({ done: 2 });
    expect([...server.logins]).to.deep.equal([`Basic ${btoa("ada:password")}`]);
    expect(itemsOf(expectSuccess(await project.run("count")))).to.deep.equal([3, 4, 5, 6]);
    expect(itemsOf(expectSuccess(await project.run("count", ["--limit", "2"])))).to.deep.equal([1, 2]);
    expectSuccess(await project.job(["backfill", "discard", "stag", "count"]));
    expect(itemsOf(expectSuccess(await project.run("count")))).to.deep.equal([1, 2, 3, 4, 5, 6]);
  });
});

describe("the progress of local tasks on a terminal", () => {
  it("is one bar for a backfill, which goes on from the earlier run's count", async () => {
    const project = countingProject();
    expectSuccess(await project.run("count", ["--tasks", "2", "--limit", "1"]));
    const terminal = jobInTerminal(project, ["local", "run", "stag", "count", "--tasks", "2", "--hold-at", "6"]);
    await terminal.answer("5/6 (83%)", "\x03");
    const { code, screen } = await terminal.done;
    expect(code, screen).to.equal(130);
    expect(screen)
      .to.match(/Backfill: █{16}░{4} 5\/6 \(83%\), [\d.]+\/s, \d+s left/)
      .and.not.match(/\] Backfill:/);
  });
});
