import { expect } from "chai";
import { config, createProject, expectRefusal, expectSuccess, jobSource, jsonOf } from "../support/project.js";
import { KEYS, openTerminal } from "../support/terminal.js";

const GREET = jobSource(
  `description: "Greets", schema: z.object({ name: z.string() }), handler: ({ name }) => console.log(greeting, name)`,
  "const greeting = process.env.GREETING;",
);

describe("command lines written for gcp-job-runner", () => {
  it("give a plain function its words as typed, less the runner's flags", async () => {
    const project = createProject({ "jobs/db/plain.ts": "export default async (argv, name) => ({ argv, name });" });
    const argv = ["--ids", "a,b", '["c"]', "-x", "--args", "{}", "007", ""];
    const expected = { argv, name: "db/plain" };
    expect(jsonOf(await project.run("db/plain", ["--json", ...argv, "--yes"]))).to.eql(expected);
    expect(jsonOf(await project.run("db/plain", ["--tasks", "1", ...argv, "--json"]))).to.eql(expected);
    const verbatim = await project.job(["local", "run", "stag", "--json", "db/plain", "--", "--help"]);
    expect(jsonOf(verbatim).argv).to.eql(["--help"]);
    expect(expectSuccess(await project.run("db/plain", ["--help"])).stdout).to.include("Usage");
  });

  it("may start with --no-build, and list with --list", async () => {
    const project = createProject({ "job-runner.config.ts": config(`buildCommand: "exit 3"`), "jobs/greet.ts": GREET });
    const listed = await project.job(["--no-build", "local", "run", "stag", "--list"]);
    expect(expectSuccess(listed).stdout).to.equal("greet  Greets\n");
    expectRefusal(await project.run("--list"), "The build command failed");
    expectRefusal(await project.run("greet", ["--no-build", "--name", "Ada", "--list"]), "Unrecognized key");
  });

  it("pick a job and ask for its arguments with runJob and -i", async () => {
    const project = createProject({
      "jobs/greet.ts": GREET,
      "run.js": `import { runJob } from "jobwright";
        await runJob({ jobsDirectory: "jobs", beforeLoad() { process.env.GREETING = "Hello"; } });`,
    });
    expectRefusal(await project.node(["run.js", "greet", "-i"]), "needs a terminal");
    const terminal = openTerminal(process.execPath, ["run.js", "-i"], { cwd: project.dir });
    await terminal.answer("Greets", KEYS.enter);
    await terminal.answer("--name", "Ada", KEYS.enter);
    await terminal.answer("Run it?", KEYS.enter);
    const { code, screen } = await terminal.done;
    expect(code, screen).to.equal(0);
    expect(screen).to.include("Hello Ada");
  });
});

describe("a flag that Node takes first", () => {
  it("is shown and given in camel case", async () => {
    const project = createProject({
      "jobs/field.ts": jobSource("schema: z.object({ envFile: z.string() }), handler: (args) => args"),
      "jobs/dashed.ts": jobSource(`schema: z.object({ "env-file-if-exists": z.string() }), handler: (args) => args`),
    });
    expect(jsonOf(await project.run("field", ["--envFile", "x", "--json"]))).to.deep.equal({ envFile: "x" });
    const dashed = await project.run("dashed", ["--envFileIfExists", "x", "--json"]);
    expect(jsonOf(dashed)).to.deep.equal({ "env-file-if-exists": "x" });
    expect((await project.run("field", ["--help"])).stdout)
      .to.include("--envFile")
      .and.not.include("--env-file");
  });
});
