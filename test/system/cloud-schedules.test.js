import { rmSync } from "node:fs";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { exampleService, expectRefusal, expectSuccess, jobSource, jsonOf, reusedFolder } from "../support/project.js";
import { runOnASchedule } from "../support/scenario.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const job = jobSource("schema: z.object({ days: z.number().default(1) }), handler() {}");
const JOBS = { "jobs/report.ts": job, "jobs/other.ts": job };
const [ENABLED, PAUSED] = [1, 2];

describe("deploying schedules", () => {
  let cloud;
  let project;
  const triggers = () => [...cloud.scheduler.jobs.values()];
  const deployed = () => [...cloud.run.jobs.values()].map(({ annotations }) => annotations["jobwright-job"]).sort();
  const writes = () => [cloud.run, cloud.scheduler].flatMap((each) => each.seen(/^(POST|PATCH|DELETE)/)).length;
  const configure = (nightly, settings) => {
    const stag =
      nightly === undefined ? "" : `schedules: { nightly: { job: "report", cron: "0 3 * * *", ${nightly} } }`;
    project.write({ "job-runner.config.ts": cloud.config({ stag, cloud: settings }) });
  };
  const deploy = async (...args) => expectSuccess(await project.cloud("deploy", ...args));
  beforeEach(async () => {
    cloud = await startWarmCloud({ buckets: ["bucket", "acme-stag-jobs"] });
    project = cloud.project(JOBS);
  });

  it("runs the scenario of test:google", async () => {
    const service = cloud.adopt(exampleService({ dir: reusedFolder("example") }));
    cloud.storage.put("acme-stag-jobs/input/users.json", service.read("input/users.json"));
    await runOnASchedule(service, { wait: async () => (await cloud.scheduler.fire(triggers()[0])).done });
    expect(cloud.storage.text("acme-stag-jobs/output/users.csv")).to.include("@");
    expect([triggers(), deployed()]).to.deep.equal([[], ["export-users"]]);
  });

  it("creates, updates, pauses and removes one, and shows each step in a dry run", async () => {
    configure("paused: true, args: { days: 77777 }");
    expect((await deploy("--dry-run")).stdout).to.match(/schedule nightly: would be created.*\n {2}cron: 0 3 \* \* \*/);
    expect(writes()).to.equal(0);
    cloud.scheduler.inject(/^POST \S+jobs\?/, { drop: "reply" });
    cloud.scheduler.inject(/^PATCH/, { leavesFailed: true });
    expect((await deploy()).stderr).to.include("--role=roles/run.invoker");
    expect(triggers()[0]).to.include({ state: PAUSED, schedule: "0 3 * * *", timeZone: "UTC" });
    expect(JSON.stringify(triggers())).not.to.include("77777");
    expect(cloud.scheduler.seen(/^POST \S+jobs\?/)[0].json().schedule).not.to.equal("0 3 * * *");
    const before = writes();
    expect((await deploy()).stderr).to.include("schedule nightly: unchanged");
    expect(writes()).to.equal(before);

    configure(`timeZone: "Asia/Tokyo"`);
    expect((await deploy()).stderr).to.include("schedule nightly: resumed");
    expect(triggers()[0]).to.include({ state: ENABLED, timeZone: "Asia/Tokyo" });
    cloud.run.inject(/:run/, { status: 403 });
    await cloud.scheduler.fire(triggers()[0]);
    const listing = await project.cloud("schedules", "--json");
    expect(jsonOf(listing)[0]).to.include({ state: "enabled", next: triggers()[0].scheduleTime, last: null });
    expect(listing.stderr).to.include("could not start its job").and.include("roles/run.invoker");

    configure(undefined);
    expect((await deploy("other")).stderr).not.to.include("nightly");
    expect((await deploy("--dry-run")).stdout).to.include("schedule nightly: would be removed");
    expect(triggers()).to.have.length(1);
    await deploy();
    expect([triggers(), deployed()]).to.deep.equal([[], ["other", "report"]]);
    cloud.scheduler.requests.length = 0;
    await deploy();
    expect(cloud.scheduler.requests).to.deep.equal([]);
  });

  it("follows the Scheduler's region, touches only its own, and stops no running execution", async () => {
    configure("", `schedulerRegion: "northamerica-south1"`);
    expectRefusal(await project.cloud("deploy"), "set cloud.schedulerRegion");
    expect(deployed()).to.deep.equal(["other", "report"]);
    configure("");
    await deploy();
    configure("", `schedulerRegion: "europe-west1"`);
    await deploy();
    const [trigger, ...others] = triggers();
    expect([trigger.name.split("/")[3], others]).to.deep.equal(["europe-west1", []]);

    cloud.run.isIdle = true;
    await cloud.scheduler.fire(trigger);
    const { description } = trigger;
    trigger.description = "Made by hand";
    configure(undefined);
    expectRefusal(await project.cloud("deploy"), '"nightly"', "left alone");
    expect(triggers()).to.have.length(1);
    trigger.description = description;
    expect((await deploy()).stderr).to.include("is still running");
    expect([triggers(), deployed()]).to.deep.equal([[], ["other", "report", "schedule:nightly"]]);
  });

  it("removes a Scheduler job of ours whose Cloud Run job was deleted by hand", async () => {
    configure("");
    await deploy();
    for (const [name, { annotations }] of cloud.run.jobs) {
      if (annotations["jobwright-job"] === "schedule:nightly") cloud.run.jobs.delete(name);
    }
    const stag = `schedules: { weekly: { job: "report", cron: "0 3 * * MON" } }`;
    project.write({ "job-runner.config.ts": cloud.config({ stag }) });
    const crons = () => triggers().map(({ schedule }) => schedule);
    expect((await deploy("--dry-run")).stdout).to.include("schedule nightly: would be removed");
    expect(crons()).to.deep.equal(["0 3 * * *"]);
    expect((await deploy()).stderr).to.include("schedule nightly: removed");
    expect(crons()).to.deep.equal(["0 3 * * MON"]);
  });

  it("has job doctor try Cloud Scheduler", async () => {
    configure("");
    const finding = async () => {
      const { findings } = JSON.parse((await project.job(["doctor", "stag", "--json"])).stdout);
      return findings.find(({ check }) => check.includes("Cloud Scheduler"));
    };
    expect(await finding()).to.include({ status: "ok" });
    cloud.scheduler.inject(/^GET/, { status: 403 });
    expect(await finding()).to.include({ status: "failure" });
  });

  it("prunes what has no job file, after asking", async () => {
    configure("");
    await deploy();
    const [first] = cloud.run.jobs.values();
    const foreign = { ...first.annotations, "jobwright-env": "prod", "jobwright-job": "theirs" };
    cloud.run.jobs.set(`${first.name}-x`, { ...first, name: `${first.name}-x`, annotations: foreign });
    rmSync(project.path("jobs/report.ts"));
    expectRefusal(await project.cloud("prune", "--yes"), 'The schedule "nightly"');
    configure(undefined);
    const before = writes();
    const { stdout } = expectSuccess(await project.cloud("prune", "--dry-run"));
    expect(stdout).to.match(/^report, schedule nightly \(.*\): would be removed$/m);
    expect([stdout.trim().split("\n").length, writes()]).to.deep.equal([2, before]);
    expectRefusal(await project.cloud("prune"), "report, schedule nightly", "--yes");
    const answer = async (key) => {
      const terminal = jobInTerminal(project, ["cloud", "prune", "stag"]);
      await terminal.answer("Remove them", key, KEYS.enter);
      return (await terminal.done).code;
    };
    expect([await answer("n"), deployed().length]).to.deep.equal([1, 4]);
    expect([await answer("y"), deployed(), triggers()]).to.deep.equal([0, ["other", "theirs"], []]);
  });
});
