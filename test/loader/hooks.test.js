import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import {
  BIN,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  projectAt,
  scratchFolder,
} from "../support/project.js";
import { source } from "../support/source.js";

const printing = (expression, top) => handlerSource(`console.log(JSON.stringify(${expression}))`, top);
const outputOf = async (project) => jsonOf(await project.run("it"));

describe("code that mixes the module systems", () => {
  it("gets CommonJS names in an ES module that uses them, and none where it tests for them", async () => {
    const project = createProject({
      "uses.js": `export const used = [require("node:path").sep, __filename.endsWith("uses.js")];`,
      "jobs/it.ts": printing("[used, typeof require, typeof __dirname]", `import { used } from "../uses.js";`),
    });
    expect(await outputOf(project)).to.deep.equal([["/", true], "undefined", "undefined"]);
  });

  it("gets them though a comment or a string speaks of a test", async () => {
    const project = createProject({
      "uses.js": `// typeof __filename\nexport const used = [require("node:path").sep, "typeof require", !!__filename];`,
      "jobs/it.ts": printing("used", `import { used } from "../uses.js";`),
    });
    expect(await outputOf(project)).to.deep.equal(["/", "typeof require", true]);
  });

  it("gets what a CommonJS file with top-level await assigns to its exports", async () => {
    const project = createProject({
      "package.json": { type: "commonjs" },
      "whole.ts": "const v = await Promise.resolve(1); module.exports = { v };",
      "each.ts": "exports.w = await Promise.resolve(2);",
      "jobs/it.ts": printing("[whole.v, w]", `import * as whole from "../whole"; import { w } from "../each";`),
    });
    expect(await outputOf(project)).to.deep.equal([1, 2]);
  });

  it("gets import.meta, the default export and every name of a compiled package in a CommonJS project", async () => {
    const project = createProject(fixture("commonjs-interop"));
    expect(await outputOf(project)).to.deep.equal([
      ["default", true],
      ["default", 1],
    ]);
  });

  it("sees a variable change from a CommonJS project's file with top-level await, through a barrel too", async () => {
    const project = createProject({
      "package.json": {},
      "flags.ts": `export let dryRun = false; let count = 0; export { count };
        export function enable() { dryRun = true; count++; }`,
      "index.ts": `export { dryRun as isDry } from "./flags";`,
      "jobs/it.ts": printing(
        "[dryRun, isDry, count]",
        `import { count, dryRun, enable } from "../flags"; import { isDry } from "../index"; await enable();`,
      ),
    });
    expect(await outputOf(project)).to.deep.equal([true, true, 1]);
  });

  it("is refused a name that a CommonJS package does not have", async () => {
    const project = createProject({
      "node_modules/old/index.js": "exports.dryRun = true;",
      "jobs/it.ts": printing("DRY_RUN", `import { DRY_RUN } from "old";`),
    });
    expectRefusal(await project.run("it"), "'DRY_RUN'", "does not export it");
  });

  it("drops a type that is passed on through barrels, and keeps it once it is a value", async () => {
    const project = createProject(fixture("type-barrels"));
    expect(await outputOf(project)).to.deep.equal(["n"]);
    project.write({ "a.ts": "export class Shape {} export const n = 1;" });
    expect(await outputOf(project)).to.deep.equal(["Shape", "n"]);
  });

  it("imports JSON with either keyword or none, as one instance", async () => {
    const project = createProject({
      "data.json": { n: 1 },
      "jobs/it.ts": printing(
        "[plain === asserted, plain === stated, n]",
        `import plain, { n } from "../data.json"; import asserted from "./../data.json" assert { type: "json" };
        import stated from "././../data.json" with { type: "json" };`,
      ),
    });
    expect(await outputOf(project)).to.deep.equal([true, true, 1]);
  });
});

describe("the cache of a whole program's types", () => {
  it("sees an edit to a type two files away", async () => {
    const project = createProject(fixture("distant-type"));
    expect(await outputOf(project)).to.deep.equal([["String"]]);
    project.write({ "id.ts": "export type Id = number;" });
    expect(await outputOf(project)).to.deep.equal([["Number"]]);
    expect(await outputOf(project)).to.deep.equal([["Number"]]);
  });

  it("sees a new file that declares a global type", async () => {
    const seen = "const seen = []; Reflect.metadata = (_key, type) => () => { seen.push(type.name); };";
    const project = createProject({
      "tsconfig.json": { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
      "jobs/it.ts": printing("seen", `${seen} const column = () => {}; class Row { @column price: Money; }`),
    });
    expect(await outputOf(project)).to.deep.equal(["Object"]);
    project.write({ "types/money.d.ts": "type Money = number;" });
    expect(await outputOf(project)).to.deep.equal(["Number"]);
  });
});

describe("threads and processes that a job starts", () => {
  const files = fixture("threads");

  it("load TypeScript under Node's flags, in a task too", async () => {
    const project = createProject(files);
    const command = ["--max-old-space-size=512", "--title", "job", "-C", "chosen", BIN, "local", "run", "stag", "it"];
    expect(jsonOf(await project.node(command))).to.deep.equal(["chosen", "chosen", true]);
    const { stdout } = expectSuccess(await project.node([...command, "--tasks", "1"]));
    expect(stdout).to.equal('[task 0] ["chosen","chosen",true]\n');
  });
});

describe("a project with a .pnp.cjs, when Yarn did not start the command", () => {
  const { usesPlugAndPlay } = source("src/loader/files/plug-and-play.ts");

  it("runs a job that needs no package", async () => {
    expect(await outputOf(createProject({ ".pnp.cjs": "", "jobs/it.ts": printing("1") }))).to.equal(1);
  });

  it("says how to start a job that needs one", async () => {
    const project = projectAt(scratchFolder()).write({
      ".pnp.cjs": "",
      "node_modules/.cache/entry": "",
      "job-runner.config.ts": `import "left-pad";`,
    });
    expectRefusal(await project.run("it"), "left-pad", "yarn job");
  });

  it("counts as a leftover beside installed packages", () => {
    const project = projectAt(scratchFolder()).write({ ".pnp.cjs": "", "node_modules/left-pad/index.js": "" });
    expect(usesPlugAndPlay(project.dir)).to.equal(false);
  });
});
