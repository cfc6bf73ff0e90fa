// See test/fixtures/released-2/README.md.
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { runsOf } from "../support/history.js";
import { expectRefusal, expectSuccess, handlerSource, jsonOf, projectAt, ROOT } from "../support/project.js";
import { editRecord, historyFolderOf, RELEASED_2, recorded, releasedProject } from "../support/released.js";
import { describeFrozenRelease } from "../support/released-cases.js";
import { installed } from "../support/toolbox.js";

const from = RELEASED_2;

async function withXlsxLibraries(project) {
  for (const name of ["fflate", "read-excel-file", "write-excel-file"]) {
    project.link(`node_modules/${name}`, await installed("releasedXlsx", name));
  }
  return project;
}

/** Later releases may add fields to what a command lists. */
function expectListing(today, released) {
  expect(today).to.have.length(released.length);
  for (const [index, entry] of released.entries()) expect(today[index]).to.deep.include(entry);
}

describe("the release 8953342", () => {
  describeFrozenRelease(from);

  it("has its examples, type tests and exported names compile against today's declarations", async () => {
    const project = await withXlsxLibraries(releasedProject(".", { from }));
    project.write({ "package.json": { type: "module" } });
    expectSuccess(await project.node([join(ROOT, "node_modules/typescript/bin/tsc")]));
  });

  it("has its example backfill stop at a limit, and go on from there", async () => {
    const service = releasedProject("examples/service", { from });
    const backfill = async (...args) => jsonOf(await service.run("write-profiles", [...args, "--json"]));
    expect(await backfill("--limit", "3")).to.include({ done: 3, isComplete: false });
    expect(service.has("output/profiles/u003.json")).to.equal(true);
    expect(service.has("output/profiles/u004.json")).to.equal(false);
    expect(await backfill()).to.include({ failed: 0, isComplete: true });
    expect(service.has("output/profiles/u004.json")).to.equal(true);
  });

  it("has its xlsx plugin write and read workbooks in place of today's own", async () => {
    const plugin = await withXlsxLibraries(releasedProject("examples/plugin-xlsx", { from }));
    // Today's own format gives the same results, so the plugin's modules say when they are loaded.
    for (const file of ["src/read.ts", "src/write.ts"]) {
      plugin.write({ [file]: `${plugin.read(file)}\nconsole.error("The plugin is used.");` });
    }
    const service = releasedProject("examples/service", { from }).write({
      "src/jobs/write.ts": handlerSource(`await jw.writeOutputRecords("a.xlsx", [{ id: 7n, at: new Date(0) }]);`),
      "src/jobs/read.ts": handlerSource(`const schema = z.object({ id: z.number(), at: z.date() });
        for await (const row of jw.readInputRecords("a.xlsx", { schema })) console.log(JSON.stringify(row));`),
      "input/a.xlsx": "id\n1\n",
    });
    expectSuccess(await service.job(["plugins", "link", plugin.dir]));
    expectRefusal(await service.run("read"), "The plugin is used.", "cannot be read as a workbook");
    expect(expectSuccess(await service.run("write")).stderr).to.include("The plugin is used.");
    service.write({ "input/a.xlsx": readFileSync(service.path("output/a.xlsx")) });
    expect(jsonOf(await service.run("read"))).to.deep.equal({ id: 7, at: "1970-01-01T00:00:00.000Z" });
  });

  it("has its history listed as before, and a run of it repeated with the same input", async () => {
    const probe = releasedProject("probe", { env: { API_KEY: "a-secret-value" } });
    const values = { PROJECT: probe.dir, HOST: hostname() };
    const { files, listed, stdout } = JSON.parse(recorded("history.json", { from, values }));
    projectAt(historyFolderOf(probe)).write(files);
    expectListing(await runsOf(probe), listed);
    const { id } = listed.find(({ job }) => job === "probe");
    expect(expectSuccess(await probe.job(["rerun", id])).stdout).to.equal(stdout);
  });

  describe("the schedules that it deployed", () => {
    const { jobs, triggers, runs, entries, objects, listed } = JSON.parse(recorded("schedules.json", { from }));
    const statePaths = Object.keys(objects).filter((path) => path.includes("/.jobwright/"));
    const holder = listed.find(({ status }) => status === "succeeded").execution;
    const PAST = "2000-01-01T00:00:00.000Z";
    const FUTURE = "2999-01-01T00:00:00.000Z";
    let cloud;
    let project;
    let listedToday;

    /** Puts the release's state back, as if it had just been saved for that slot. */
    function restoreState({ slot, paths = statePaths }) {
      cloud.storage.objects.clear();
      for (const path of paths) {
        const text = editRecord(objects[path], (saved) => {
          saved.savedAt = new Date().toISOString();
          if (saved.record.slot) saved.record.slot = slot;
        });
        cloud.storage.put(path, text);
      }
    }

    /** Gives what the tasks wrote, and the execution's log. */
    async function fire() {
      const logged = cloud.logging.entries.length;
      const run = await cloud.scheduler.fire(triggers.find(({ name }) => name.includes("yearly")));
      await run.done;
      expect(run.execution.succeededCount).to.equal(2);
      const notes = [0, 1].flatMap((task) => cloud.storage.text(`bucket/out/note-${task}.txt`) ?? []);
      return { notes, log: JSON.stringify(cloud.logging.entries.slice(logged)) };
    }

    before(async () => {
      cloud = await startCloud();
      for (const job of jobs) cloud.run.jobs.set(job.name, structuredClone(job));
      for (const trigger of triggers) cloud.scheduler.jobs.set(trigger.name, structuredClone(trigger));
      cloud.run.runs.push(...runs);
      cloud.logging.entries.push(...entries);
      for (const path of statePaths) cloud.storage.put(path, objects[path]);
      project = releasedProject("scheduled", { from, env: { ...cloud.env, BASE_IMAGE: cloud.baseImage } });
      listedToday = jsonOf(await project.job(["cloud", "executions", "stag", "--json"]));
      expectSuccess(await project.job(["cloud", "deploy", "stag"]));
    });

    it("have their executions listed as before", () => expectListing(listedToday, listed));

    it("keep their names and descriptions: a deployment writes nothing to Cloud Scheduler", () => {
      expect([...cloud.run.jobs.keys()]).to.have.members(jobs.map(({ name }) => name));
      expect(cloud.scheduler.seen(/^GET/)).not.to.have.length(0);
      expect(cloud.scheduler.seen(/^(POST|PATCH|DELETE)/)).to.have.length(0);
    });

    it("do not run again in a slot that the release has run", async () => {
      restoreState({ slot: FUTURE });
      const { notes, log } = await fire();
      expect(notes).to.deep.equal([]);
      expect(log).to.include(`went to the execution ${holder}`);
    });

    it("do not run while a task of the release has not ended", async () => {
      restoreState({ slot: PAST, paths: statePaths.filter((path) => !path.endsWith("task-1.json")) });
      const { notes, log } = await fire();
      expect(notes).to.deep.equal([]);
      expect(log).to.include(`${holder} is still running`);
    });

    it("run in the next slot, with the same arguments", async () => {
      restoreState({ slot: PAST });
      const { notes } = await fire();
      expect(notes).to.deep.equal([objects["bucket/out/note-0.txt"], objects["bucket/out/note-1.txt"]]);
    });
  });
});
