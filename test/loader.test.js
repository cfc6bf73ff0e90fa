import { rmSync, statSync, utimesSync } from "node:fs";
import { expect } from "chai";
import { config, createProject, expectRefusal, expectSuccess, handlerSource, jsonOf } from "./support/project.js";

const printing = (expression, top) => handlerSource(`console.log(JSON.stringify(${expression}))`, top);

/** Runs twice, since the second run comes from the cache. */
async function expectOutput(project, expected) {
  for (let round = 0; round < 2; round++) expect(jsonOf(await project.run("it"))).to.deep.equal(expected);
}

describe("loading TypeScript", () => {
  for (const type of ["module", "commonjs"]) {
    it(`runs every kind of import in a ${type} project`, async () => {
      const project = createProject({
        "package.json": { type, imports: { "#own/*": "./lib/*.js" } },
        "base.json": { compilerOptions: { paths: { "@/*": ["./lib/*"] } } },
        "tsconfig.json": '{ "extends": "./base.json", /* comment */ }',
        "lib/colour.ts": "export enum Colour { Red = 2 } export interface Shape {} export default 'default';",
        "lib/colour.js": "throw new Error('a stale build');",
        "lib/index.ts":
          "export * from './colour'; export { Shape } from './colour'; export * as all from './colour.js';",
        "lib/late.ts": "export const late = await new Promise((done) => setTimeout(done, 5, 'late'));",
        "lib/old.cts": "import path = require('node:path'); export = { sep: path.sep };",
        "lib/plain.cjs": "exports.red = require('./index').Colour.Red; exports.load = () => import('./late');",
        "lib/odd.ts": 'const é = 1; export { é, é as "x-y" };',
        "lib/data.json": { n: 1 },
        "packages/shared/package.json": { name: "shared", type: "module", exports: "./src/index.ts" },
        "packages/shared/src/index.ts": "export const shared: string = 'workspace';",
        "node_modules/source/package.json": { name: "source", main: "index.ts" },
        "node_modules/source/index.ts": "export const source: string = 'source';",
        "node_modules/legacy/index.js": "module.exports = Object.assign(() => 'called', { ['na' + 'med']: 'named' });",
        "node_modules/modern/package.json": { type: "module", exports: { import: "./index.js" } },
        "node_modules/modern/index.js": "export default await 'modern';",
        "jobs/it.ts": printing(
          "[Colour.Red, all.default, late, old.sep, plain.red, (await plain.load()).late, é + xy, data.n, shared, source, legacy(), named, modern, (await import('../lib/' + 'late')).late]",
          `import { Colour, all } from "@/index"; import { late } from "#own/late"; import old from "../lib/old.cjs";
          import plain from "../lib/plain.cjs"; import { é, "x-y" as xy } from "../lib/odd"; import data from "../lib/data.json";
          import { shared } from "shared"; import { source } from "source"; import legacy, { named } from "legacy"; import modern from "modern";`,
        ),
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
    const project = createProject({
      "job-runner.config.ts": `import { connect } from "./db";\n${config("initialize: connect")}`,
      "db.ts":
        "import { early } from './cycle'; export let db = early; export function name() { return 'db'; } export function connect() { db += ' up'; }",
      "cycle.ts": "import { name } from './db.js'; export const early = name();",
      "jobs/it.ts": printing("[db, import.meta.url, __dirname]", "import { db } from '../db';"),
      "jobs/other.ts": "console.log('another job was imported');",
    });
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

  it("names a syntax error, a missing module and a missing export", async () => {
    const project = createProject({
      "jobs/syntax.ts": "\nconst = 1;",
      "jobs/module.ts": "import './nowhere';",
      "settings.ts": "export const dryRun = true;",
      "jobs/name.ts": printing("DRY_RUN", "import { DRY_RUN } from '../settings';"),
    });
    expectRefusal(await project.run("syntax"), "jobs/syntax.ts:2:7");
    expectRefusal(await project.run("module"), "Cannot find module './nowhere'");
    expectRefusal(await project.run("name"), "'DRY_RUN'", "does not export it");
  });

  it("sees every kind of edit on the next run", async () => {
    const paths = (target) => ({ compilerOptions: { paths: { value: [target] } } });
    const project = createProject({
      "tsconfig.json": { extends: "./base.json" },
      "base.json": paths("./a"),
      "a/index.ts": "export default 1;",
      "b.ts": "export default 4;",
      "jobs/it.ts": printing("value", "import value from 'value';"),
    });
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
