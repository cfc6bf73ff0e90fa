import { join } from "node:path";
import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { call, itRunsFunctionCases } from "../support/function-cases.js";
import { createProject, expectRefusal, jsonOf, ROOT } from "../support/project.js";

describe("plain functions", () => {
  // One project, since reading its signatures takes seconds.
  const project = createProject({ ...fixture("functions"), "jobs/@bad.ts": "export function (" });

  itRunsFunctionCases(project, "zod 4");

  it("are listed and described, and one with an unsupported type names its parameter", async () => {
    const listed = jsonOf(await project.job(["list", "--json"]));
    expect(listed.map(({ name }) => name.replace("ops/tools/", "")).join(" ")).to.equal(
      "bad/* call clean-up copy deploy guess keep lazy lies move pick serve shape sum untyped wrapped",
    );
    expectRefusal(await call(project, "call x"), 'In call, the parameter "hooks.done" has the type () => void');
    expectRefusal(await call(project, "lazy"), "is a generator");
    expectRefusal(await call(project, "lies"), "n: Expected number, received string");
    expectRefusal(await call(project, "untyped"), '"value" has no type');
    expect((await call(project, "cleanUp")).stdout).to.equal('[30,null,"stag"]\n');
    expectRefusal(await call(project, "clean-upp"), 'Did you mean "ops/tools/clean-up"?');
    expect((await call(project, "serve -h")).stdout).to.match(/--port <number> \(required\).*\n.*The port/);
    expect((await call(project, "clean-up -h")).stdout)
      .to.include("Default: 30")
      .and.include("Change nothing");
  });

  it("take a parameter's type from a default that needs Node's types", async () => {
    const project = createProject({
      "jobs/@node.ts": "export const where = (folder = process.cwd()) => ({ folder });",
    }).link("node_modules/@types/node", join(ROOT, "node_modules/@types/node"));
    const run = async (...args) => jsonOf(await project.run("node/where", [...args, "--json"]));
    expect(await run()).to.deep.equal({ folder: project.dir });
    expect(await run("--folder", "007")).to.deep.equal({ folder: "007" });
  });
});
