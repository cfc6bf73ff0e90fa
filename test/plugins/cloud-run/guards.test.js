import { rmSync } from "node:fs";
import { expect } from "chai";
import { startWarmCloud } from "../../support/cloud.js";
import { expectRefusal, handlerSource } from "../../support/project.js";
import { createClock } from "../../support/stand-ins/clock.js";
import { jobInTerminal, KEYS } from "../../support/terminal.js";

const LISTS_AND_FAILS = handlerSource(
  `console.log(fs.readdirSync(".").join("\\n")); throw new Error("It broke.");`,
  `import fs from "node:fs";`,
);

// The tests share one run, since a deploy takes seconds.
describe("a protected environment in the cloud", () => {
  let cloud;
  let project;
  let run;
  before(async () => {
    cloud = await startWarmCloud({ clock: createClock(4) });
    const files = { ".env": "A=1", "settings.txt": "B=2", "data.txt": "" };
    const jobs = { "jobs/fails.ts": LISTS_AND_FAILS, "jobs/other.ts": handlerSource("") };
    project = cloud.project({ ...files, ...jobs }, { stag: `protected: true, envFile: "settings.txt"` });
    run = await project.cloud("run", "fails", "--yes");
  });

  it("exits with 1 when the execution fails", () => {
    expect(run.code, run.stderr).to.equal(1);
    expect(run.stderr).to.include("It broke.").and.include("failed: 0 of 1 task succeeded");
  });

  it("runs an image without the env files", () => {
    const files = run.stdout.split("\n");
    expect(files).to.include("data.txt").and.not.include(".env").and.not.include("settings.txt");
  });

  it("refuses an unconfirmed deploy before any request", async () => {
    const requests = cloud.requestCount();
    expectRefusal(await project.cloud("deploy"), 'Refused to deploy: "stag" is a protected environment');
    expect(cloud.requestCount()).to.equal(requests);
  });

  it("imports no job for an unconfirmed deploy", async () => {
    const marking = handlerSource("", `import fs from "node:fs"; fs.writeFileSync("imported", "");`);
    project.write({ "jobs/other.ts": marking });
    expectRefusal(await project.cloud("deploy"), "Refused to deploy");
    expect(project.has("imported")).to.equal(false);
  });

  it("prunes nothing until its name is typed", async () => {
    rmSync(project.path("jobs/fails.ts"));
    const terminal = jobInTerminal(project, ["cloud", "prune", "stag"]);
    await terminal.answer("Type its name to remove 1 Cloud Run job", "y", KEYS.enter);
    expect([(await terminal.done).code, cloud.run.jobs.size]).to.deep.equal([1, 1]);
  });
});
