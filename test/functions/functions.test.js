import { join } from "node:path";
import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { createProject, expectRefusal, expectSuccess, jsonOf, ROOT, ZODS } from "../support/project.js";

const FILES = fixture("functions");

const RUNS = {
  "deploy 007 4": ["007", 4, false, null, null],
  "deploy x -4 --force --tags a b --ids 1 2": ["x", -4, true, ["a", "b"], [1, 2]],
  "serve --port 80 --db.name x": [{ port: 80, tls: false, db: { name: "x" } }, null],
  'serve --options {"port":80,"tls":true} --host h --config {"a":"1"}': [
    { host: "h", port: 80, tls: true },
    { a: "1" },
  ],
  "keep --limit 5": [{ dryRun: true, limit: 5 }],
  "wrapped u_1": ["u_1", 4],
  "shape --kind line --size 2": [{ kind: "line", size: 2 }],
  "pick json --since 2026-03-01 --level 0": ["json", "date:2026-03-01T00:00:00.000Z", 0, 10],
  "copy a b c": [["a", "b"], "c"],
  "sum all 1 2": ["all", [1, 2]],
  "pick csv --since 2026-03-01 --level High": ["csv", "date:2026-03-01T00:00:00.000Z", 1, 10],
  "clean-up --dry-run": [30, true, "stag"],
  "move --from.host a --to.host b": [{ host: "a" }, { host: "b" }],
};

const ERRORS = {
  deploy: "missing required argument 'target'",
  "guess --limit 5": "required option '--dry-run' not specified",
  "pick csv --since 2026-03-01 --level 7":
    "invalid argument 'level': invalid enum value. Expected 'Low' | 'High', received '7'",
  "deploy x abc": "invalid argument 'concurrency': expected number, received nan",
  "deploy x 1 y": "too many arguments. Expected 2 arguments but got 3.",
  "deploy x 1 --forse": "unknown option '--forse' (Did you mean --force?)",
  serve: "required option '--port <value>' not specified",
  "serve --port abc": "invalid argument 'options.port': expected number, received nan",
  'serve --options {"port":"80"}': "invalid argument 'options.port': expected number, received string",
  'serve --options {"port":"80"} --tasks 2': "invalid argument 'options.port': expected number, received string",
  "serve --port 1 --config 42": "invalid argument 'config': expected object, received number",
};

describe("plain functions", () => {
  const call = (project, line, options) =>
    project.run(`ops/tools/${line.split(" ")[0]}`, line.split(" ").slice(1), options);

  for (const [version, zod] of Object.entries(ZODS)) {
    const project = createProject(FILES, { zod });
    for (const [line, expected] of Object.entries(RUNS)) {
      it(`run ${line} on ${version}`, async () => expect(jsonOf(await call(project, line))).to.deep.equal(expected));
    }
    for (const [line, message] of Object.entries(ERRORS)) {
      it(`refuse ${line} on ${version}`, async () =>
        expect(await call(project, line)).to.deep.equal({ code: 1, stdout: "", stderr: `error: ${message}\n` }));
    }
  }

  it("are listed and described, and one with an unsupported type names its parameter", async () => {
    const project = createProject({ ...FILES, "jobs/@bad.ts": "export function (" });
    const listed = jsonOf(await project.job(["list", "--json"]));
    expect(listed.map(({ name }) => name.replace("ops/tools/", "")).join(" ")).to.equal(
      "bad/* call clean-up copy deploy guess keep lazy lies move pick serve shape sum untyped wrapped",
    );
    expectRefusal(await call(project, "call x"), 'In call, the parameter "hooks.done" has the type () => void');
    expectRefusal(await call(project, "lazy"), "is a generator");
    expectRefusal(await call(project, "lies"), "n: Expected number, received string");
    expectRefusal(await call(project, "untyped"), '"value" has no type');
    expectRefusal(await call(project, "cleanUp"), 'Did you mean "ops/tools/clean-up"?');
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

  it("load the compiler only when a signature may have changed", async () => {
    const project = createProject({
      ...FILES,
      "jobs/@check.ts": `import { createRequire } from "node:module"; import type { Options } from "@/types";
        export const loaded = (options: Partial<Options>) => ({ options, compiler: Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes("/typescript/")) });`,
    });
    const run = async () => jsonOf(await project.run("check/loaded", ["--host", "1", "--json"]));
    expect(await run()).to.deep.equal({ options: { host: "1" }, compiler: true });
    expect((await run()).compiler).to.equal(false);
    project.write({ "src/base.ts": "export interface Base { host?: number }" });
    expect(await run()).to.deep.equal({ options: { host: 1 }, compiler: true });
    project.write({ "src/types.ts": FILES["src/types.ts"].replace("./base.js", "./gone.js") });
    expectRefusal(await call(project, "serve --port 1"), "a base type that cannot be found");
    project.write({ "src/gone.ts": FILES["src/base.ts"] });
    expectSuccess(await call(project, "serve --port 1"));
  });
});
