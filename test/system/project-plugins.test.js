import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { fixture } from "../support/fixtures.js";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  ROOT,
} from "../support/project.js";

const JOBS = fixture("outcomes");

/** A folder plugin whose hooks are the exports of one TypeScript file. */
function withHooks(hooks, files = {}) {
  const entries = Object.keys(hooks).map((event, index) => [
    `jobwright:${event}`,
    { target: "./dist/hooks.js", identifier: `hook${index}` },
  ]);
  return {
    ...JOBS,
    "job-runner.config.ts": config(`plugins: ["./team"]`),
    "team/package.json": {
      name: "team",
      oclif: { commands: files["team/commands/hi.ts"] && "./commands", hooks: Object.fromEntries(entries) },
    },
    "team/src/hooks.ts": Object.values(hooks)
      .map((source, index) => `export const hook${index}: Function = ${source};`)
      .join("\n"),
    ...files,
  };
}

describe("a project's plugins", () => {
  it("add commands in TypeScript, which show in help and follow an edit", async () => {
    const builder = (text) => `import { f } from "jobwright"; import { z } from "zod";
      export default f.command({ description: "${text}" }).input(z.object({ who: f.argument().string() })).output(z.object({ said: z.string() })).handler(({ who }) => ({ said: "${text} " + who }));`;
    const project = createProject(withHooks({}, { "team/commands/hi.ts": builder("Hello") }));
    expect(jsonOf(await project.job(["hi", "007", "--json"]))).to.deep.equal({ said: "Hello 007" });
    expect((await project.job(["hi", "--help"])).stdout).to.match(/^Usage: job hi \[options\] <who>/);
    expectRefusal(await project.job(["hi"]), "missing required argument 'who'");
    project.write({
      "team/commands/hi.ts": builder("Howdy"),
      "team/commands/db/plain.ts": `import { Command } from "@oclif/core"; export default class extends Command { static summary = "Plain oclif"; async run() { this.log(this.config.bin); } }`,
    });
    expect((await project.job(["--help"])).stdout).to.match(/hi +Howdy/);
    expect(expectSuccess(await project.job(["db", "plain"])).stdout).to.equal("job\n");
    expect((await project.job(["plugins"])).stdout).to.include("team 0.0.0 (project)");
    expectRefusal(await project.job(["plugins", "uninstall", "team"]), "Take it out of `plugins` in the config");
  });

  it("run hooks around each task, which see the outcome and can veto", async () => {
    const project = createProject(
      withHooks({
        "before-run": `({ args }) => (args.n === 13 ? { veto: "unlucky" } : undefined)`,
        "after-run": `({ job, env, place, outcome, result, error, durationMs, user, args }) => {
          console.error("after", job, env, place, outcome, result ?? error, durationMs >= 0, typeof user); if (args.n === 2) throw new Error("hook broke"); }`,
      }),
    );
    expect(expectSuccess(await project.run("ok")).stderr).to.equal("after ok stag local succeeded 7 true string\n");
    expectRefusal(
      await project.run("ok", ["--n", "13"]),
      "A plugin refused to run ok: unlucky",
      "after ok stag local vetoed",
    );
    expect(expectSuccess(await project.run("ok", ["--n", "2"])).stderr).to.include("after-run hook failed: hook broke");
    expect((await project.run("bad")).stderr).to.include("failed no luck");
    expect((await project.run("ok", ["--tasks", "2"])).stderr.match(/after ok/g)).to.have.length(2);
    const running = project.start(["local", "run", "stag", "waits"]);
    await running.waitFor("waiting");
    running.child.kill("SIGINT");
    expect(await running.done)
      .to.include({ code: 130 })
      .and.have.property("stderr")
      .that.includes("interrupted");
  });

  it("replace the help and the wording of errors", async () => {
    const project = createProject(
      withHooks({
        help: `({ job, fields }) => "HELP " + job + " " + fields.map(({ key }) => key)`,
        error: `({ problems, text }) => { if (problems.length === 0) throw new Error("formatter broke"); return "OOPS " + problems[0].path + " " + text.split("\\n").at(-1); }`,
      }),
    );
    expect((await project.run("ok", ["-h"])).stdout).to.equal("HELP ok n\n");
    expect(await project.run("ok", ["--n", "x"])).to.include({ code: 1, stderr: "OOPS n HELP ok n\n" });
    expect(await project.run("bad"))
      .to.include({ code: 1 })
      .and.have.property("stderr")
      .that.includes("no luck");
  });

  it("provide secrets, on a laptop and in the container", async () => {
    const cloud = await startWarmCloud();
    const files = withHooks({
      secret: `({ name }) => (name === "MINE" ? { load: async () => "from-" + "vault" } : undefined)`,
    });
    cloud.secrets.values.THEIRS = "from-google";
    const project = cloud.project({
      ...files,
      "job-runner.config.ts": cloud.config({ top: `plugins: ["./team"]`, stag: `secrets: ["MINE", "THEIRS"]` }),
      "jobs/show.ts": handlerSource("console.log(process.env.MINE.toUpperCase(), process.env.THEIRS.toUpperCase())"),
    });
    for (const place of ["local", "cloud"]) {
      expect(expectSuccess(await project.job([place, "run", "stag", "show"])).stdout).to.equal(
        "FROM-VAULT FROM-GOOGLE\n",
      );
    }
    expect(JSON.stringify([...cloud.run.jobs])).not.to.include("MINE");
  });

  it("are named in a warning when they fail to load, and stop a run only if they guard it", async () => {
    const broken = {
      "team/commands/hi.ts": "export default (",
      "job-runner.config.ts": config(`plugins: ["./team", "not-installed"]`),
    };
    const project = createProject(withHooks({ "after-run": "(" }, broken));
    const help = expectSuccess(await project.job(["help"]));
    expect(help.stderr)
      .to.include("The plugin team failed to load")
      .and.include("The plugin not-installed failed to load");
    expect(help.stdout).to.include("COMMANDS");
    expect(expectSuccess(await project.run("ok")).stderr).to.include("The plugin team failed to load");
    expectRefusal(
      await project.write(withHooks({ "before-run": "(" })).run("ok"),
      "The plugin team failed to load",
      "It guards runs",
    );
  });

  it("are warned of for a misspelt hook, or a command that exists already", async () => {
    const command = `import { defineCommand } from "jobwright/plugin"; export default defineCommand({ description: "", handler() {} });`;
    const project = createProject(
      withHooks({ beforeRun: "() => {}" }, { "team/commands/hi.ts": command, "team/commands/list.ts": command }),
    );
    expect((await project.run("ok")).stderr).to.include('There is no hook "jobwright:beforeRun"');
    expect((await project.job(["doctor"])).stdout).to.include('FAIL  plugin team: The command "list" exists already');
  });

  it("come from a package too, as the audit example does", async () => {
    const project = createProject({ ...JOBS, "job-runner.config.ts": config(`plugins: ["job-plugin-audit"]`) });
    cpSync(join(ROOT, "examples/plugin-audit"), project.path("node_modules/job-plugin-audit"), { recursive: true });
    expectSuccess(await project.run("ok"));
    expectRefusal(await project.run("ok", [], { env: { JOBS_FROZEN: "release day" } }), "stag is frozen: release day");
    expect(readdirSync(project.path("output/audit"))).to.have.length(2);
    expect(jsonOf(await project.job(["audit", "stag", "--json"])).map(({ outcome }) => outcome)).to.deep.equal([
      "vetoed",
      "succeeded",
    ]);
    expectRefusal(await project.job(["audit", "stag", "--limit", "0"]), "invalid argument 'limit'");
    expectRefusal(await project.job(["audit"]), "Environments: stag");
  });
});
