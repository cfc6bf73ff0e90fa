import { rejects } from "node:assert/strict";
import { expect } from "chai";
import { defineJob, defineResource, invokeJob } from "jobwright";
import { testJob } from "jobwright/testing";
import { config, createProject, expectSuccess, handlerSource, jobSource } from "../support/project.js";

const never = () => new Promise(() => {});
const run = (handler, options) => testJob(defineJob({ handler, gracePeriod: 0 }), options);

describe("a resource", () => {
  let events;
  beforeEach(() => {
    events = [];
  });
  const traced = (name, { open, close } = {}) =>
    defineResource({
      async open() {
        await open?.();
        events.push(`open ${name}`);
        return { name };
      },
      async close(value) {
        await close?.();
        events.push(`close ${value.name}`);
      },
    });

  it("fails the run if it is a pool that ends with queries waiting", async () => {
    const db = defineResource({ open: () => ({ waitingCount: 3 }), close() {} });
    await rejects(run(db), /Queries were still waiting/);
  });

  it("is opened once for a run and the jobs that it invokes, and afresh for the next run", async () => {
    const db = traced("db");
    const inner = defineJob({ handler: () => db() });
    const handler = async () => new Set(await Promise.all([db(), db(), invokeJob(inner), inner([], "in").then(db)]));
    const [first, second] = await Promise.all([run(handler), run(handler)]);
    expect(new Set([...first.result, ...second.result]).size).to.equal(2);
    expect(events).to.deep.equal(["open db", "open db", "close db", "close db"]);
  });

  it("is closed before those that it uses, also when the handler throws", async () => {
    const db = traced("db");
    const audit = traced("audit", { open: db, close: db });
    const failing = run(() => audit().then(() => Promise.reject(new Error("boom"))));
    await rejects(failing, /boom/);
    expect(events).to.deep.equal(["open db", "open audit", "close audit", "close db"]);
  });

  it("gives a failed open to all who wait, and tries again on the next use", async () => {
    let tries = 0;
    const db = traced("db", { open: () => ++tries === 1 && Promise.reject(new Error("down")) });
    const { result } = await run(async () => [...(await Promise.allSettled([db(), db()])), await db()]);
    expect(result.map((each) => each.reason?.message ?? each.name)).to.deep.equal(["down", "down", "db"]);
    expect([tries, events]).to.deep.equal([2, ["open db", "close db"]]);
  });

  it("is closed if it was still opening at the end, or if only another's close opened it", async () => {
    const late = traced("late");
    const slow = traced("slow", { open: () => new Promise((resolve) => setTimeout(resolve, 20)), close: late });
    await run(() => void slow());
    expect(events).to.deep.equal(["open slow", "open late", "close slow", "close late"]);
  });

  for (const [what, close, message] of [
    ["throws", () => Promise.reject(new Error("not flushed")), /could not be closed.*not flushed/],
    ["hangs", never, /close was cut off/],
  ]) {
    it(`fails the run if its close ${what}, and the others are closed`, async () => {
      const db = traced("db", { close: () => new Promise((resolve) => setTimeout(resolve, 10)) });
      await rejects(run(traced("bad", { open: db, close })), message);
      expect(events.at(-1)).to.equal("close db");
    });
  }

  it("is refused outside a run, after its run, and once it is closed", async () => {
    const db = traced("db");
    await rejects(db(), /outside a run/);
    const { result } = await run(() => ({ later: new Promise((resolve) => setTimeout(resolve, 50)).then(db) }));
    await rejects(result.later, /after its run had ended/);
    const audit = traced("audit", { close: db });
    await rejects(
      run(() => audit().then(db)),
      /after it had been closed/,
    );
  });

  it("is replaced by a fake, which is not closed", async () => {
    const [db, fake] = [traced("db"), {}];
    const { result } = await run(() => invokeJob(defineJob({ handler: db })), { resources: [[db, fake]] });
    expect(result).to.equal(fake);
    await rejects(run(db, { resources: [db, fake] }), /needs pairs/);
    await rejects(run(db, { resources: [[() => db(), fake]] }), /needs pairs/);
    expect(events).to.deep.equal([]);
  });

  it("refuses a misspelt definition", () => {
    expect(() => defineResource({})).to.throw("needs an open");
    expect(() => defineResource({ open() {}, clsoe() {} })).to.throw("clsoe");
    expect(() => defineResource({ open() {}, close: 1 })).to.throw("must be a function");
  });
});

describe("a resource under the binary", () => {
  const DB = `const { defineResource } = require("jobwright");
    exports.db = defineResource({
      open() { console.log("open", process.env.WHERE); },
      close() { if (process.env.FAIL) throw new Error("not flushed"); console.log("close"); },
    });`;
  const USES = 'import { db } from "../db.cjs";';
  const WAIT = 'console.log("ready"); await new Promise(() => setInterval(() => {}, 1000));';
  const step = (name) => `async ${name}() { await (await import("./db.cjs")).db(); console.log("${name}"); }`;
  const projectWith = (settings, files) =>
    createProject({ "job-runner.config.ts": config(settings, 'env: { WHERE: "stag" }'), "db.cjs": DB, ...files });

  async function stopped(running) {
    await running.waitFor("ready");
    running.child.kill("SIGTERM");
    return running.done;
  }

  it("serves initialize, the handler and finalize, and is not opened for help", async () => {
    const files = { "jobs/it.ts": handlerSource("await db();", USES) };
    const project = projectWith(`${step("initialize")}, ${step("finalize")}`, files);
    expect(await project.run("it")).to.include({ code: 0, stdout: "open stag\ninitialize\nfinalize\nclose\n" });
    expect(expectSuccess(await project.run("it", ["--help"])).stdout).not.to.include("open stag");
  });

  it("never exits with 0 unless it was closed", async () => {
    const project = projectWith("", {
      "jobs/it.ts": handlerSource("await db();", USES),
      "jobs/exits.ts": handlerSource("await db(); process.exit(0);", USES),
    });
    const failed = await project.run("it", [], { env: { FAIL: "1" } });
    expect([failed.code, failed.stderr]).to.match(/^1,.*not flushed/);
    const exited = await project.run("exits");
    expect([exited.code, exited.stderr]).to.match(/^1,.*before its resources were closed/);
  });

  it("is closed after a signal", async () => {
    const project = projectWith("gracePeriod: 0", { "jobs/it.ts": handlerSource(`await db(); ${WAIT}`, USES) });
    const ended = await stopped(project.start(["local", "run", "stag", "it"]));
    expect(ended).to.include({ code: 143, stdout: "open stag\nready\nclose\n" });
  });

  it("is a command's own until it is stopped, and fresh for each job that the command invokes", async () => {
    const project = projectWith('plugins: ["./team"]', {
      "jobs/it.ts": jobSource("handler: () => db()", USES),
      "team/package.json": { name: "team", type: "module", oclif: { commands: "./commands" } },
      "team/commands/both.ts": `import { invokeJob } from "jobwright"; import { defineCommand } from "jobwright/plugin";
        import { db } from "../../db.cjs";
        export default defineCommand({ description: "", needsEnvironment: true,
          async handler() { await db(); await invokeJob("it"); await invokeJob("it"); await db(); ${WAIT} } });`,
    });
    const stdout = "open stag\nopen stag\nclose\nopen stag\nclose\nready\nclose\n";
    expect(await stopped(project.start(["both", "stag"]))).to.include({ code: 143, stdout });
  });
});
