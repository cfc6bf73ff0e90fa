import { unlinkSync } from "node:fs";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { config, createProject, expectRefusal, expectSuccess, jobSource, ROOT } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const SETS_TABLE = `() { console.error("started"); process.env.TABLE = (process.env.TABLE ?? "") + "new"; }`;
const READS_TABLE = `const table = process.env.TABLE ?? "default";`;
const tableJob = (shape = "") =>
  jobSource(`schema: z.object({ ${shape} }), handler: () => console.log(table)`, READS_TABLE);

function projectWith(settings, stag) {
  return createProject({ "job-runner.config.ts": config(settings, stag), "jobs/it.ts": tableJob() });
}

function underAlias(project) {
  unlinkSync(project.path("node_modules/jobwright"));
  project.link("node_modules/gcp-job-runner", ROOT);
  return project.write({ "jobs/it.ts": tableJob().replace("jobwright", "gcp-job-runner") });
}

describe("beforeLoad", () => {
  it("runs before the module, from the same variables in each task, and never for help", async () => {
    const project = projectWith(`beforeLoad${SETS_TABLE}`).write({ "jobs/own.ts": tableJob("h: z.string()") });
    expect(await project.run("it")).to.eql({ code: 0, stdout: "new\n", stderr: "started\n" });
    expect(expectSuccess(await project.run("it", ["--tasks", "1"])).stdout).to.equal("[task 0] new\n");
    expect(expectSuccess(await project.run("it", ["--help"])).stderr).to.equal("");
    expect(expectSuccess(await project.run("own", ["-h", "db"])).stdout).to.equal("new\n");
  });

  it("waits for the confirmation, which a job's own --yes is not", async () => {
    const project = projectWith(`beforeLoad${SETS_TABLE}`, "protected: true");
    project.write({ "jobs/own.ts": tableJob("yes: z.boolean()") });
    expect(expectRefusal(await project.run("it"), "protected").stderr).not.to.include("started");
    expect(expectRefusal(await project.run("own", ["--yes"]), "protected").stderr).not.to.include("started");
    expect(expectSuccess(await project.run("it", ["--yes"])).stdout).to.equal("new\n");

    const terminal = jobInTerminal(project, ["local", "run", "stag", "it"]);
    await terminal.answer("Type its name", "stag", KEYS.enter);
    const { code, screen } = await terminal.done;
    expect(code, screen).to.equal(0);
    expect(screen).to.match(/Type its name[^$]*started\nnew\n/);
  });
});

describe("initialize", () => {
  it("warns of a variable that a module names, and of no other", async () => {
    const project = projectWith(`initialize() { process.env.TABLE = "hush"; process.env.UNREAD = "1"; }`);
    const imported = jobSource("handler() {}", `import { env } from "node:process"; env.OWN = env.TABLE ?? "";`);
    project.write({ "jobs/imported.ts": imported });
    for (const result of [await project.run("it"), await project.run("imported", ["--tasks", "1"])]) {
      expect(expectSuccess(result).stderr).to.include("initialize changed TABLE, which").and.include("beforeLoad");
      expect(result.stdout + result.stderr).not.to.match(/hush|UNREAD/);
    }
  });

  it("runs once and before the module under the alias, in the container too", async () => {
    const cloud = await startWarmCloud();
    const project = underAlias(cloud.project({}, { top: `initialize${SETS_TABLE}` }));
    expect(await project.run("it")).to.eql({ code: 0, stdout: "new\n", stderr: "started\n" });
    expect(expectSuccess(await project.cloud("run", "it")).stdout).to.equal("new\n");
  });
});

describe("variables", () => {
  const PRINTS = "export default async () => console.log(process.env.USE_CONSOLE_LOG, process.env.LOG_COLORIZE);";

  it("have the logger's defaults only under the alias", async () => {
    const project = createProject({ "jobs/logs.ts": PRINTS });
    expect((await project.run("logs")).stdout).to.equal("undefined undefined\n");
    const result = await underAlias(project).run("logs", [], { env: { LOG_COLORIZE: "false" } });
    expect(result.stdout).to.equal("true false\n");
  });

  it("that dotenv drops or cuts are warned of once, without their values", async () => {
    const lines = [
      "# a comment",
      "PW=pa#ss123",
      'KEY="first#',
      'second" # fine',
      "DB_HOST hush",
      "",
      "PORT=1 # fine",
      "export COLOR=#fff",
      "hushHUSH",
      "EMPTY= # fine",
    ];
    const project = createProject({
      "job-runner.config.ts": config("", `envFile: ".env"`),
      ".env": lines.join("\r\n"),
      "jobs/it.ts": "export default async () => console.log(process.env.PW);",
    });
    const { stdout, stderr } = expectSuccess(await project.run("it"));
    expect(stdout).to.equal("pa\n");
    expect(stderr.match(/\.env:\d+: .*? is \w+/g)).to.eql([
      ".env:2: the value of PW is cut",
      ".env:5: DB_HOST is ignored",
      ".env:8: the value of COLOR is cut",
      ".env:9: this line is ignored",
    ]);
    expect(stderr).not.to.match(/ss123|hush|#fff/);
  });
});
