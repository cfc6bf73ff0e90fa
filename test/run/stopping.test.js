import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "chai";
import { useBucket } from "../support/bucket-job.js";
import { BIN, config, createProject, handlerSource, until } from "../support/project.js";
import { openTerminal } from "../support/terminal.js";

const TOP = `import fs from "node:fs"; import { once } from "node:events"; import { setTimeout as sleep } from "node:timers/promises";
  const files = jw.getFileWriter;
  async function* endless(bytes = 1) { yield Buffer.alloc(bytes); console.log("ready"); for (;;) yield await sleep(20, "row"); }
  const stopped = ({ signal }) => { setInterval(() => {}, 1000); console.log("ready"); return once(signal, "abort"); };`;
const HANG = "new Promise(() => setInterval(() => {}, 1000))";
const RUN = ["local", "run", "stag", "it"];

function projectWith(body, { settings = "gracePeriod: 600", hooks = {} } = {}) {
  const events = Object.keys(hooks);
  const paths = Object.fromEntries(events.map((event) => [`jobwright:${event}`, `./${event}.mjs`]));
  return createProject({
    "job-runner.config.ts": config(`plugins: ["./team"], ${settings}`),
    "team/package.json": { name: "team", oclif: { hooks: paths } },
    ...Object.fromEntries(events.map((event) => [`team/${event}.mjs`, `export default ${hooks[event]};`])),
    "jobs/it.ts": handlerSource(body, TOP),
    "output/export": "old",
  });
}

async function signalled(project, signal = "SIGINT", options = {}) {
  const run = project.start(RUN, options);
  await run.waitFor("ready");
  run.child.kill(signal);
  return run.done;
}

describe("a signal", () => {
  const hooks = { "after-run": "({ outcome }) => console.log(outcome)" };

  it("stops an export and keeps the old file, though a plugin has a run hook", async () => {
    const project = projectWith(`await files().writeStream("export", endless());`, { hooks });
    const { code, stdout, stderr } = await signalled(project);
    expect([code, stdout]).to.deep.equal([130, "ready\ninterrupted\n"]);
    expect(stderr).to.include(`Not written, as the run was stopped: ${project.path("output/export")}`);
    expect([project.read("output/export"), readdirSync(project.path("output"))]).to.deep.equal(["old", ["export"]]);
  });

  it("keeps the old file though the source ends at the signal, as a child process's output does", async () => {
    const project = projectWith(`const aborted = stopped(context);
      await files().writeStream("export", (async function* () { yield "half"; await aborted; })());`);
    expect((await signalled(project)).code).to.equal(130);
    expect(project.read("output/export")).to.equal("old");
  });

  it("lets the handler end a stream, and write a last report slowly", async () => {
    const project = projectWith(`void files().writeStream("export", endless());
      const aborted = once(context.signal, "abort");
      await files().writeStream("so-far", (async function* () { yield "so "; await aborted; yield "far"; })());
      await files().writeStream("report", (async function* () { yield await sleep(1000, "last"); })());`);
    expect((await signalled(project)).code).to.equal(130);
    const contents = ["export", "so-far", "report"].map((name) => project.read(`output/${name}`));
    expect(contents).to.deep.equal(["old", "so far", "last"]);
  });

  const SLOW_WRITE = `files().writeStream("item", (async function* () { await stopped(context); yield await sleep(1000, "whole"); })())`;

  it("lets a backfill's write finish", async () => {
    const project = projectWith(`await jw.backfill({ key: "all", items: [1], run: () => ${SLOW_WRITE} });`);
    expect((await signalled(project)).code).to.equal(130);
    expect(project.read("output/item")).to.equal("whole");
  });

  it("lets a write of finalize finish", async () => {
    const finalize = "gracePeriod: 600, finalize: () => globalThis.lastWrite()";
    const body = `globalThis.lastWrite = () => ${SLOW_WRITE};`;
    const project = projectWith(body, { settings: finalize });
    expect((await signalled(project)).code).to.equal(130);
    expect(project.read("output/item")).to.equal("whole");
  });

  it("stops a later write when the grace period ends", async () => {
    const body = `await stopped(context); await files().writeStream("export", endless());`;
    const project = projectWith(body, { settings: "gracePeriod: 0.2", hooks });
    const { code, stderr } = await signalled(project);
    expect([code, project.read("output/export")]).to.deep.equal([130, "old"]);
    expect(stderr).to.include("Not written, as the run was stopped").and.not.include("hook failed");
  });

  for (const event of ["after-run", "error"]) {
    it(`ends a run whose ${event} hook hangs`, async () => {
      const options = { settings: "gracePeriod: 0", hooks: { [event]: `() => ${HANG}` } };
      const { code, stderr } = await signalled(projectWith("await stopped(context);", options), "SIGTERM");
      expect(code).to.equal(143);
      expect(stderr).to.include("Stopped by SIGTERM.").and.not.include("What was still running");
    });
  }

  it("ends a command that goes on after its job was stopped", async () => {
    const project = projectWith("await stopped(context);", { settings: "gracePeriod: 0" }).write({
      "team/package.json": { name: "team", type: "module", oclif: { commands: "./commands" } },
      "team/commands/deaf.js": `import { invokeJob } from "jobwright"; import { defineCommand } from "jobwright/plugin";
        export default defineCommand({ description: "", handler: () => invokeJob("it", {}, { env: "stag" }).catch(() => ${HANG}) });`,
    });
    const run = project.start(["deaf"]);
    await run.waitFor("ready");
    run.child.kill("SIGINT");
    const { code, stderr } = await run.done;
    expect(code).to.equal(130);
    expect(stderr).to.include("What was still running after the grace period was cut off.");
  });

  describe("during an upload", () => {
    let gcs;
    useBucket((started) => {
      gcs = started;
    });

    it("keeps the old object", async () => {
      gcs.put("bucket/out/export", "old");
      const body = `process.env.JOB_OUTPUT_FILES_PATH = "gs://bucket/out";
        await files().writeStream("export", endless(9e6)).finally(() => files().writeText("report", "last"));`;
      expect((await signalled(projectWith(body, { hooks }))).code).to.equal(130);
      expect([gcs.text("bucket/out/export"), gcs.text("bucket/out/report")]).to.deep.equal(["old", "last"]);
    });
  });
});

describe("a hang-up", () => {
  const settings = `async finalize() { console.log("finalizing"); (await import("node:fs")).writeFileSync("finalized", ""); }`;
  const BACKFILL = `await jw.backfill({ key: "all", items: [1, 2, 3], concurrency: 1, async run(item) {
    if (item === 2 && !fs.existsSync("finalized")) await stopped(context);
    console.log("item", item);
    fs.appendFileSync("done", String(item));
  } });`;

  /** Runs a line in a terminal, and closes that once the job is ready. The outer shell stays, to note the exit code. */
  async function hangUp(project, words) {
    const script = `trap : HUP; "$@" <&0 & job=$!
      trap 'kill -HUP $job; sleep 0.01; kill -HUP $job' HUP
      while kill -0 $job; do sleep 0.05; done
      trap "" HUP; wait $job; echo $? > draft; mv draft code`;
    const terminal = openTerminal("bash", ["-c", script, "bash", process.execPath, BIN, ...words], {
      cwd: project.dir,
    });
    await terminal.answer("ready");
    terminal.close();
    await until(() => project.has("code"));
    return Number(project.read("code"));
  }

  for (const more of [[], ["--tasks", "1"]]) {
    it(`of a real terminal saves a backfill, runs finalize and exits with 129 ${more.join(" ")}`, async () => {
      const project = projectWith(BACKFILL, { settings });
      expect(await hangUp(project, [...RUN, ...more])).to.equal(129);
      expect([project.read("done"), project.has("finalized")]).to.deep.equal(["12", true]);
      expect((await project.run("it", more)).code).to.equal(0);
      expect(project.read("done")).to.equal("123");
    });
  }

  const HANGS_UP = `process.kill(process.pid, "SIGHUP"); await sleep(200); console.log(context.signal.aborted);`;

  it("is ignored under nohup", async () => {
    const result = await projectWith(HANGS_UP).shell(`nohup "${process.execPath}" "${BIN}" ${RUN.join(" ")}`);
    expect(result).to.include({ code: 0, stdout: "false\n" });
  });

  it("is left to a job that listens for it, but not to signal-exit", async () => {
    const own = projectWith(`process.on("SIGHUP", () => {}); ${HANGS_UP}`);
    expect(await own.run("it")).to.include({ code: 0, stdout: "false\n" });
    const library = createRequire(import.meta.resolve("inquirer")).resolve("signal-exit");
    const other = projectWith(`(await import(${JSON.stringify(library)})).onExit(() => {}); ${HANGS_UP}`);
    expect(await other.run("it")).to.include({ code: 129, stdout: "true\n" });
  });
});
