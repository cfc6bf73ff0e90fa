import { expect } from "chai";
import { startCloud, startWarmCloud } from "../../support/cloud.js";
import { createProject, expectRefusal, expectSuccess, jobSource, jsonOf } from "../../support/project.js";

const JOBS = { "jobs/report.ts": jobSource("schema: z.object({ days: z.number().default(1) }), handler() {}") };

/** What differs from a valid schedule, and what its refusal says. */
const CASES = [
  [{ cron: "*/15 0-6/2,23 1,15 JAN-JUN mon-fri" }],
  [{ cron: " 0  0 29 2 7 ", timeZone: "America/Argentina/Buenos_Aires", args: { days: 3 }, tasks: 4 }],
  [{ timeZone: "Etc/GMT+5" }],
  [{ timeZone: "Asia/Kolkata" }],
  [{ cron: "0 0 0 * * *" }, "needs 5 fields, and has 6"],
  [{ cron: "@daily" }, "needs 5 fields"],
  [{ cron: "60 * * * *" }, 'the minute "60" must be from 0 to 59'],
  [{ cron: "0 0 L * *" }, 'the day of the month "L"'],
  [{ cron: "0 0 ? * 1#2" }, '"?" is not a value'],
  [{ cron: "0 0 * * FRI-SUN" }, "does not ascend"],
  [{ cron: "5/15 * * * *" }, "needs a range or *"],
  [{ cron: "*/60 * * * *" }, "a step from 1 to 59"],
  [{ cron: "0 0 */2 * MON" }, "a plain * in the other"],
  [{ cron: "0 0 30 2 *" }, "never fires"],
  [{ timeZone: "Europe/Amsterdm" }, "is not a time zone"],
  [{ timeZone: "europe/amsterdam" }, "is not a time zone"],
  [{ timeZone: "+02:00" }, "is not a time zone"],
  [{ job: "reprot" }, 'Unknown job "reprot"'],
  [{ args: { days: "many" } }, "--days"],
  [{ args: { dais: 1 } }, "dais"],
  [{ tasks: 0 }, "tasks must be a whole number"],
];

const schedulesOf = (changes) => {
  const entries = changes.map((change, index) => [`s${index}`, { job: "report", cron: "0 3 * * *", ...change }]);
  return `schedules: ${JSON.stringify(Object.fromEntries(entries))}`;
};

describe("a schedule in the config", () => {
  it("is checked by job doctor, which names it", async () => {
    const cloud = await startCloud();
    const project = cloud.project(JOBS, { stag: schedulesOf(CASES.map(([change]) => change)) });
    const { stdout, stderr, code } = await project.job(["doctor"]);
    const reports = (stdout + stderr).split(/^(?=.*schedule s\d)/m).slice(1);
    expect(reports).to.have.length(CASES.length);
    for (const [index, [, refusal]] of CASES.entries()) {
      if (refusal) expect(reports[index]).to.include(`The schedule "s${index}" of "stag"`).and.include(refusal);
      else expect(reports[index]).to.include("runs report in stag");
    }
    expect(code).to.equal(1);
    expect(cloud.requestCount() + cloud.storage.requests.length).to.equal(0);
  });

  it("stops a deploy before any request, also when there is no bucket for its lock", async () => {
    const cloud = await startCloud();
    const project = cloud.project(JOBS, { stag: schedulesOf([{ args: { days: "many" } }]) });
    expectRefusal(await project.cloud("deploy"), 'The schedule "s0"', "--days");
    project.write({
      "job-runner.config.ts": cloud.config({ stag: `outputFilesPath: undefined, ${schedulesOf([{}])}` }),
    });
    expectRefusal(await project.cloud("deploy"), 'The schedule "s0"', "statePath");
    expect(cloud.requestCount() + cloud.storage.requests.length).to.equal(0);
  });
});

describe("a deploy that may not list the jobs", () => {
  it("succeeds with a warning, and fails only with a schedule", async () => {
    const cloud = await startWarmCloud();
    cloud.run.inject(/^GET \S+\/jobs(\?|$)/, { status: 403, times: Infinity });
    const project = cloud.project(JOBS);
    expect(expectSuccess(await project.cloud("deploy")).stderr).to.include("Could not list the jobs");
    expect(cloud.run.jobs.size).to.equal(1);

    project.write({ "job-runner.config.ts": cloud.config({ stag: schedulesOf([{}]) }) });
    const { code, stderr } = await project.cloud("deploy");
    expect(code).to.equal(1);
    expect(stderr).to.include("The schedules may not match the config");
  });
});

describe("job cloud schedules and prune", () => {
  it("need no Cloud Scheduler in a project without schedules", async () => {
    const cloud = await startCloud();
    expect(jsonOf(await cloud.project(JOBS).cloud("schedules", "--json"))).to.deep.equal([]);
    expect(cloud.scheduler.requests).to.deep.equal([]);
  });

  it("give way to a plugin's commands of those names", async () => {
    const command = (text) => `import { defineCommand } from "jobwright/plugin";
      export default defineCommand({ description: "${text}", handler: () => console.log("${text}") });`;
    const project = createProject({
      "job-runner.config.ts": `export default { plugins: ["./team"], environments: { stag: {} } };`,
      "team/package.json": { name: "team", version: "1.0.0", type: "module", oclif: { commands: "./commands" } },
      "team/commands/cloud/schedules.js": command("their schedules"),
      "team/commands/cloud/prune.js": command("their prune"),
    });
    for (const name of ["schedules", "prune"]) {
      expect(expectSuccess(await project.job(["cloud", name]))).to.include({ stdout: `their ${name}\n`, stderr: "" });
    }
  });
});
