import { cpSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import {
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  ROOT,
  scratchFolder,
} from "../support/project.js";

const printing = (expression, top) => handlerSource(`console.log(JSON.stringify(${expression}))`, top);

/** Runs twice, since the second run comes from the cache. */
async function expectOutput(project, expected) {
  for (let round = 0; round < 2; round++) expect(jsonOf(await project.run("it"))).to.deep.equal(expected);
}

describe("loading TypeScript", () => {
  for (const type of ["module", "commonjs"]) {
    it(`runs every kind of import in a ${type} project`, async () => {
      const project = createProject({
        ...fixture("every-import"),
        "package.json": { type, imports: { "#own/*": "./lib/*.js" } },
      }).link("node_modules/shared", "../packages/shared");
      const expected = [
        2,
        "default",
        "late",
        "/",
        2,
        "late",
        2,
        1,
        "workspace",
        "source",
        "called",
        "named",
        "modern",
        "late",
      ];
      await expectOutput(project, expected);
    });
  }

  it("runs standard decorators, and legacy ones with their metadata", async () => {
    const standard = "const twice = (fn) => () => fn() * 2; class A { @twice n() { return 2; } }";
    await expectOutput(createProject({ "jobs/it.ts": printing("new A().n()", standard) }), 4);
    const legacy = `const seen = []; Reflect.metadata = (key, type) => () => { seen.push(key, type.name); };
      const column = (_target, name) => { seen.push(name); };\nclass A {\n@column age: number; }`;
    const project = createProject({
      "tsconfig.json": { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
      "jobs/it.ts": printing("seen", legacy),
    });
    await expectOutput(project, ["design:type", "Number", "age"]);
  });

  it("keeps bindings live, cycles working, and one instance between config and job", async () => {
    const project = createProject(fixture("live-bindings"));
    await expectOutput(project, ["db up", `file://${project.path("jobs/it.ts")}`, project.path("jobs")]);
  });

  it("points stack traces at the source", async () => {
    const project = createProject({
      "fail.ts": "interface A {\n  a: 1;\n}\n\nexport function fail(): A {\n  throw new Error('boom');\n}",
      "jobs/it.ts": handlerSource("fail();", "import { fail } from '../fail';"),
    });
    const { code, stderr } = await project.run("it");
    expect(code).to.equal(1);
    expect(stderr)
      .to.include("Error: boom")
      .and.include(`${project.path("fail.ts")}:6:9`)
      .and.include("jobs/it.ts:2:");
    expect(stderr).not.to.include("runtime.cjs");
  });

  it("leaves out the runner's frames though another copy of it filled the cache", async () => {
    const project = createProject({ "jobs/it.ts": handlerSource("throw new Error('boom');") });
    const copy = scratchFolder();
    for (const part of ["bin", "dist", "plugins", "package.json", "oclif.manifest.json"]) {
      cpSync(join(ROOT, part), join(copy, part), { recursive: true });
    }
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
    const env = { JOB_CACHE_DIR: scratchFolder() };
    const other = createProject({ "jobs/it.ts": handlerSource("throw new Error('boom');") });
    rmSync(other.path("node_modules/jobwright"));
    other.link("node_modules/jobwright", copy);
    await other.node([join(copy, "bin/job.cjs"), "local", "run", "stag", "it"], { env });
    const { stderr } = await project.run("it", [], { env });
    expect(stderr).to.include("Error: boom").and.not.include("runtime.cjs");
  });

  it("names a syntax error, a missing module and a missing export", async () => {
    const project = createProject(fixture("load-errors"));
    expectRefusal(await project.run("syntax"), "jobs/syntax.ts:2:7");
    expectRefusal(await project.run("module"), "Cannot find module './nowhere'");
    expectRefusal(await project.run("name"), "'DRY_RUN'", "does not export it");
  });

  it("sees every kind of edit on the next run", async () => {
    const paths = (target) => ({ compilerOptions: { paths: { value: [target] } } });
    const project = createProject(fixture("aliased-value"));
    await expectOutput(project, 1);
    const { atime, mtime } = statSync(project.path("a/index.ts"));
    project.write({ "a/index.ts": "export default 2;" });
    utimesSync(project.path("a/index.ts"), atime, mtime);
    await expectOutput(project, 2);
    await expectOutput(project.write({ "a.ts": "export default 3;" }), 3);
    await expectOutput(project.write({ "base.json": paths("./b") }), 4);
    rmSync(project.path("b.ts"));
    expectRefusal(await project.run("it"), "Cannot find module 'value'");
  });

  it("runs jobs that tsc has built to CommonJS", async () => {
    const project = createProject({
      "package.json": {},
      "dist/jobs/it.js": `Object.defineProperty(exports, "__esModule", { value: true });
        exports.default = require("jobwright").defineJob({ handler: () => console.log("built") });`,
    });
    expect(expectSuccess(await project.run("it")).stdout).to.equal("built\n");
  });
});
