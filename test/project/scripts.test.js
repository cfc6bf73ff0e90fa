import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { createProject, expectRefusal, expectSuccess, handlerSource, jsonOf } from "../support/project.js";

const MARK = `process.getBuiltinModule("fs").appendFileSync("evaluated", __filename);`;
const JOB = `require("jobwright").defineJob({ description: "a job", handler() {} })`;

const SCRIPTS = {
  "bare.ts": "",
  "named.ts": "export const helper = 1; export default interface Shape {}",
  "star.mjs": `export * from "./good.js";`,
  "data.ts": "export default { a: 1 };",
  "class.ts": "export default class Helper {}",
  "typed.cts": `export const helper = 1; export * from "node:path";`,
  "typed-data.cts": "export default [1];",
  "comment.cjs": "// module.exports = job",
  "main.cjs": `if (typeof module !== "undefined" && require.main === module) exports.ran = { module: 1 }.module;`,
  "helpers.cjs": "const helper = () => {}; module.exports = { helper };",
};

const JOBS = {
  "good.ts": handlerSource(""),
  "passed-on.ts": `export { default } from "./good.js";`,
  "renamed.mjs": `import job from "./good.js"; export { job as default };`,
  "whole.cjs": `module.exports = ${JOB};`,
  "indirect.cjs": `const self = module; self["exports"] = ${JOB};`,
  "built.cjs": `module.exports = { __esModule: true, default: ${JOB} };`,
  "compiled.cts": `export default ${JOB};`,
  "assigned.cts": `export = ${JOB};`,
};

const filesOf = (sources, top = "") =>
  Object.fromEntries(Object.entries(sources).map(([name, source]) => [`jobs/${name}`, `${top}\n${source}`]));
const namesOf = (sources) => Object.keys(sources).map((name) => name.replace(/\.\w+$/, ""));

describe("a script in the jobs directory", () => {
  it("is told from a job without being evaluated, by every command", async () => {
    const project = createProject({ ...filesOf(SCRIPTS, MARK), ...filesOf(JOBS) });
    const listed = jsonOf(await project.job(["list", "--json"]));
    const refused = listed.filter(({ error }) => error?.includes("does not export a job"));
    expect(refused.map(({ name }) => name)).to.have.members(namesOf(SCRIPTS));
    expect(listed.filter(({ error }) => !error).map(({ name }) => name)).to.have.members(namesOf(JOBS));

    expectRefusal(await project.run("bare", ["--help"]), "does not export a job", "start its name with _");
    expectRefusal(await project.run("helpers"), "does not export a job");
    expect((await project.job(["doctor"])).stdout).to.include("8 of 18 load");
    expect(expectSuccess(await project.job(["--llms"])).stderr).to.include("bare is left out");
    expect(project.has("evaluated") && project.read("evaluated")).to.equal(false);
  });

  it("is not evaluated by a deploy", async () => {
    const cloud = await startCloud();
    const project = cloud.project({ "jobs/script.ts": MARK });
    expectRefusal(await project.cloud("deploy"), "does not export a job");
    expect(project.has("evaluated") && project.read("evaluated")).to.equal(false);
  });
});
