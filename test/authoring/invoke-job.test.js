import { expect } from "chai";
import { projectWithHistory, runsOf } from "../support/history.js";
import { createProject, expectRefusal, expectSuccess, handlerSource, jobSource, jsonOf } from "../support/project.js";

const JOBS = {
  "jobs/double.ts": jobSource(
    `schema: z.object({ n: z.number().min(0) }), handler: ({ n }, { env }) => ({ n: n * 2, env })`,
  ),
  "jobs/built.ts": `import { f } from "jobwright"; import { z } from "zod";
    export default f.command().input(z.object({ word: z.string() })).output(z.object({ loud: z.string() }))
      .handler(({ word }) => ({ loud: word.toUpperCase() }));`,
  "jobs/@math.ts": "export function add(a: number, b: number = 1) { return a + b; }",
};
const IMPORTS = `import double from "./double.js"; import built from "./built.js"; import { add } from "./@math.js";`;

describe("invokeJob, from a job", () => {
  it("runs each kind of job, and a name, in the caller's environment", async () => {
    const body = `return Promise.all([jw.invokeJob(double, { n: 2 }), jw.invokeJob(built, { word: "a" }),
      jw.invokeJob(add, { a: 2 }), jw.invokeJob("math/add", { a: 2, b: 5 })]);`;
    const project = createProject({ ...JOBS, "jobs/outer.ts": handlerSource(body, IMPORTS) });
    const results = [{ n: 4, env: "stag" }, { loud: "A" }, 3, 7];
    expect(jsonOf(await project.run("outer", ["--json"]))).to.deep.equal(results);
    expect(jsonOf(await project.run("outer", ["--json", "--tasks", "1"]))).to.deep.equal(results);
  });

  it("rejects on a mistake, and the caller goes on", async () => {
    const body = `const calls = [[double, { n: -1 }], [double, { n: 1, m: 2 }], ["dobule"], [() => {}], [double, { n: 1 }, { env: "prod" }]];
      return Promise.all(calls.map((call) => jw.invokeJob(...call).catch((error) => error.message)));`;
    const project = createProject({ ...JOBS, "jobs/outer.ts": handlerSource(body, IMPORTS) });
    const messages = jsonOf(await project.run("outer", ["--json"]));
    const expected = [/double is not valid:\n {2}n: /, /'m'/, /Did you mean "double"/, /cannot tell/, /cannot change/];
    for (const [index, pattern] of expected.entries()) expect(messages[index]).to.match(pattern);
  });

  it("can feed one of the caller's writes, and is waited for when the caller forgets to", async () => {
    const body = `async function* rows() { yield await jw.invokeJob("double", { n: 1 }); }
      await jw.writeOutputRecords("rows.jsonl", rows());
      jw.invokeJob("slow");`;
    const project = createProject({
      ...JOBS,
      "jobs/outer.ts": handlerSource(body),
      "jobs/slow.ts": handlerSource(
        `await new Promise((resolve) => setTimeout(resolve, 200)); throw new jw.UserError("late");`,
      ),
    });
    expectRefusal(await project.run("outer"), "late");
    expect(project.read("output/rows.jsonl")).to.equal(`{"n":2,"env":"stag"}\n`);
  });

  it("keeps the progress of each job's backfill under that job's name", async () => {
    const project = createProject({
      "jobs/fill.ts": handlerSource("await jw.backfill({ items: [1, 2, 3], limit: 1, run() {} });"),
      "jobs/outer.ts": handlerSource("await jw.invokeJob(fill);", `import fill from "./fill.js";`),
    });
    expectSuccess(await project.run("outer"));
    expect(jsonOf(await project.job(["status", "stag", "--json"]))[0]).to.include({ job: "fill", done: 1 });
  });
});

describe("invokeJob, from a plugin's command", () => {
  const projectWith = (options, body) =>
    projectWithHistory({
      "job-runner.config.ts": `const say = (step) => () => console.log(step, process.env.NAME);
        export default { plugins: ["./ops"], beforeLoad: say("beforeLoad"), initialize: say("initialize"), finalize: say("finalize"),
          environments: { stag: { env: { NAME: "stag" }, secrets: ["STAG_KEY"] }, prod: { env: { NAME: "prod" }, protected: true } } };`,
      "jobs/look.ts": jobSource(
        `schema: z.object({ fail: z.boolean().optional() }),
        handler({ fail }, { env }) { if (fail) throw new Error("broken"); return [env, atLoad, process.env.STAG_KEY ?? "none"].join(); }`,
        "const atLoad = process.env.NAME;",
      ),
      "ops/package.json": {
        name: "ops",
        version: "1.0.0",
        type: "module",
        oclif: {
          commands: { strategy: "explicit", target: "./index.js", identifier: "commands" },
          hooks: { "jobwright:after-run": "./after.js", "jobwright:secret": "./secret.js" },
        },
      },
      "ops/after.js": `export default ({ job, outcome }) => console.log("after", job, outcome);`,
      "ops/secret.js": `export default () => ({ load: async () => "key" });`,
      "ops/index.js": `import { invokeJob } from "jobwright"; import { defineCommand } from "jobwright/plugin";
        export const commands = { ops: defineCommand({ description: "", needsEnvironment: true, ${options} async handler() { ${body} } }) };`,
    });

  it("runs the whole lifecycle, and a failure that is caught is not the command's", async () => {
    const body = `await invokeJob("look", { fail: true }).catch((error) => console.log(error.message)); console.log(await invokeJob("look"));`;
    const project = projectWith("", body);
    expect(
      expectSuccess(await project.job(["ops", "stag"]))
        .stdout.trimEnd()
        .split("\n"),
    ).to.deep.equal([
      ...["beforeLoad stag", "initialize stag", "finalize stag", "after look failed", "broken"],
      ...["initialize stag", "finalize stag", "after look succeeded", "stag,stag,key"],
    ]);
    expect((await runsOf(project)).map(({ outcome }) => outcome)).to.deep.equal(["succeeded", "failed"]);
  });

  it("leaves nothing of one environment for another's job", async () => {
    const body = `const all = await Promise.all(["stag", "prod", "stag"].map((env) => invokeJob("look", {}, { env, yes: true })));
      console.error(all.join(" "), process.env.NAME);`;
    const { stderr } = expectSuccess(await projectWith("", body).job(["ops", "stag"]));
    expect(stderr).to.equal("stag,stag,key prod,prod,none stag,stag,key stag\n");
  });

  it("has a protected environment confirmed, even for a command that claims to change nothing", async () => {
    expectRefusal(await projectWith("readOnly: true,", `await invokeJob("look");`).job(["ops", "prod"]), "protected");
    const other = projectWith("", `await invokeJob("look", {}, { env: "prod" });`);
    expectRefusal(await other.job(["ops", "stag"]), "protected");
    expectSuccess(await other.job(["ops", "prod", "--yes"]));
  });
});
