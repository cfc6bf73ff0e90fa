import { expect } from "chai";
import { discoverJobs } from "jobwright";
import { fixture } from "../support/fixtures.js";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jobSource,
  jsonOf,
  projectAt,
  scratchFolder,
  ZODS,
} from "../support/project.js";

describe("a project", () => {
  it("is found from a subfolder, and its paths are relative to the config", async () => {
    const project = createProject({ "src/jobs/db/it.ts": handlerSource("console.log(jw.getOutputFilesPath())") });
    const { stdout } = await project.run("db/it", [], { cwd: project.path("src/jobs") });
    expect(stdout).to.equal(`${project.path("output")}\n`);
  });

  it("says so when there is no config", async () => {
    expectRefusal(await projectAt(scratchFolder()).run("it"), "No job-runner.config.ts");
  });

  for (const [version, zod] of Object.entries(ZODS)) {
    it(`reports every fault of the config on ${version}`, async () => {
      const project = createProject(
        { "job-runner.config.ts": config("jobDirectory: 'x', initialize: 1", "projet: 'p'") },
        { zod },
      );
      expectRefusal(
        await project.run("it"),
        "Did you mean 'jobsDirectory'?",
        "environments.stag: ",
        "'project'",
        "initialize: Expected a function",
      );
    });
  }

  it("sets the environment's variables before the job's module runs", async () => {
    const project = createProject({
      "job-runner.config.ts": config("", "project: 'p', env: { A: 'config', GOOGLE_CLOUD_PROJECT: 'other' }"),
      "jobs/it.ts": handlerSource(
        "console.log(JSON.stringify([A, B, NODE_ENV, GOOGLE_CLOUD_PROJECT]))",
        "const { A, B, NODE_ENV, GOOGLE_CLOUD_PROJECT } = process.env;",
      ),
    });
    expect(jsonOf(await project.run("it", [], { env: { A: "shell", B: "shell" } }))).to.deep.equal([
      "config",
      "shell",
      "development",
      "p",
    ]);
  });

  it("suggests a job or an environment, and runs nothing outside the jobs", async () => {
    const project = createProject({
      "jobs/export-users.ts": handlerSource(""),
      "jobs/_help.ts": handlerSource(""),
      "up.ts": handlerSource(""),
    });
    expectRefusal(await project.run("exprot-users"), 'Did you mean "export-users"?');
    expectRefusal(await project.job(["local", "run", "stg", "export-users"]), 'Did you mean "stag"?');
    expectRefusal(await project.job(["local", "run", "constructor", "export-users"]), "Unknown environment");
    for (const name of ["../up", "_help"]) expectRefusal(await project.run(name), "Unknown job");
  });

  it("refuses an option that defineJob does not have", async () => {
    const project = createProject({ "jobs/it.ts": jobSource("shema: z.object({}), handler() {}") });
    expectRefusal(await project.run("it"), 'Did you mean "schema"?');
  });

  it("lists jobs, and one that is broken hides no other", async () => {
    const project = createProject({ ...fixture("broken-jobs"), "jobs/e.test.ts": "" });
    const lines = expectSuccess(await project.job(["list"]))
      .stdout.trimEnd()
      .split("\n");
    expect(lines.map((line) => line.slice(0, 22))).to.deep.equal(
      [..."abc"].map((name) => `${name}     (failed to load)`).concat("db/d  First"),
    );
    project.write({ "jobs/_text.ts": "export const description = 'Later';" });
    expect((await project.job(["--list"])).stdout).to.include("db/d  Later");
    expect(await discoverJobs(project.path("jobs"))).to.deep.equal(["a", "b", "c", "db/d"].map((name) => ({ name })));
    expect(await discoverJobs(project.path("jobs"), ".mjs")).to.deep.equal([]);
    expect(await discoverJobs(project.path("absent"))).to.deep.equal([]);
  });

  it("builds first, and shows the build's output only when it fails", async () => {
    const project = createProject({
      "job-runner.config.ts": config("buildCommand: 'sh build.sh'"),
      "build.sh": "echo chatter; mkdir -p dist/jobs; cp source.js dist/jobs/it.js",
      "source.js": handlerSource("console.log('ran')"),
    });
    expect(await project.run("it")).to.deep.equal({ code: 0, stdout: "ran\n", stderr: "Building: sh build.sh\n" });
    project.write({
      "build.sh": "echo chatter; exit 2",
      "dist/jobs/own.js": jobSource("schema: z.object({ noBuild: z.boolean() }), handler() {}"),
    });
    expectRefusal(await project.run("it"), "chatter", "--no-build");
    expectSuccess(await project.run("it", ["--no-build"]));
    expectRefusal(await project.run("own", ["--no-build"]), "chatter");
  });

  it("sends the runner's messages to the config's logger", async () => {
    const project = createProject({
      "job-runner.config.ts": config(
        "logger: { tag: 'L', info(m) { console.log(this.tag, m); }, error(m) { console.log('E', m); } }",
      ),
      "jobs/it.ts": handlerSource("context.log.info('hi', 1); throw 'no';"),
    });
    expect(await project.run("it")).to.deep.equal({ code: 1, stdout: "L hi 1\nE Failed with: 'no'\n", stderr: "" });
  });
});
