import { expect } from "chai";
import { startCloud } from "./support/cloud.js";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  projectAt,
  scratchFolder,
} from "./support/project.js";
import { jobInTerminal, KEYS } from "./support/terminal.js";

describe("job init", () => {
  it("turns an empty folder into a project, in which the printed command works", async () => {
    const project = projectAt(scratchFolder(), { env: { npm_command: "" } });
    expect(expectSuccess(await project.job([])).stdout).to.include("job init");
    expectRefusal(await project.job(["list"]), "job init");
    const { stdout } = expectSuccess(await project.job(["init", "--yes"]));
    expectSuccess(await project.shell(stdout));
    expect(project.read("output/hello.txt")).to.equal("Hello, world!\n");
    for (const args of [[], ["--help"], ["help"]])
      expect((await project.job(args)).stdout).to.match(/COMMANDS.*ENVIRONMENTS\n +stag/s);
  });

  it("asks on a terminal", async () => {
    const project = projectAt(scratchFolder());
    const terminal = jobInTerminal(project, ["init"]);
    await terminal.answer("environment's name", "eu-dev", KEYS.enter);
    await terminal.answer("Google Cloud project", "acme", KEYS.enter);
    expect((await terminal.done).screen).to.include("job local run eu-dev hello");
    expect((await project.job([])).stdout).to.include("eu-dev  acme");
  });

  it("leaves a broken config alone, and says why", async () => {
    const broken = "throw new Error('half written');";
    const project = createProject({ "job-runner.config.ts": broken });
    expectRefusal(await project.job(["init", "--yes"]), "has a config already", "half written");
    expect([project.read("job-runner.config.ts"), project.has("jobs")]).to.deep.equal([broken, false]);
  });

  it("overwrites nothing", async () => {
    const files = {
      "package.json": "{}",
      "job-runner.config.ts": config().replace("stag", "dev"),
      "jobs/hello.js": handlerSource(""),
    };
    const project = createProject(files);
    expect(expectSuccess(await project.job(["init"])).stdout).to.include("job local run dev hello");
    for (const [name, text] of Object.entries(files)) expect(project.read(name)).to.equal(text);
    expect(project.has("jobs/hello.ts")).to.equal(false);
  });
});

describe("job doctor", () => {
  async function failuresOf(project, args = [], options = {}) {
    const { code, stdout } = await project.job(["doctor", ...args, "--json"], options);
    const { ok, findings } = JSON.parse(stdout);
    const failures = findings.filter(({ status }) => status === "failure");
    expect([ok, code]).to.deep.equal(failures.length === 0 ? [true, 0] : [false, 1]);
    return Object.fromEntries(failures.map(({ check, remedy }) => [check.replace(project.dir, "."), remedy]));
  }

  it("finds what is wrong locally, each with a remedy", async () => {
    const project = createProject({
      "job-runner.config.ts": `console.log("noise"); ${config(`plugins: ["gone"]`, `envFile: ".env", outputFilesPath: "s3://x"`)}`,
      "jobs/good.ts": handlerSource(""),
      "jobs/bad.ts": handlerSource("", "throw new Error('at load');"),
      output: "a file",
    });
    const failures = await failuresOf(project);
    expect(failures).to.have.all.keys("environment stag", "plugin gone", "output ./output", "output s3://x", "job bad");
    expect(Object.values(failures)).to.satisfy((remedies) => remedies.every(Boolean));
    expect((await project.job(["doctor"])).stdout)
      .to.include("FAIL  job bad: at load")
      .and.include("ok    jobs: 1 of 2 load");
    expect(
      await failuresOf(project.write({ "job-runner.config.ts": "export default { enviroments: {} };" })),
    ).to.have.all.keys("config");
  });

  it("checks an environment's Google services, and only when it is named", async () => {
    const cloud = await startCloud();
    const project = cloud.project(
      { "jobs/good.ts": handlerSource("") },
      { stag: `secrets: ["KEY"], outputFilesPath: "gs://other/out"` },
    );
    expect([await failuresOf(project), cloud.requestCount(), cloud.storage.requests]).to.deep.equal([{}, 0, []]);
    cloud.registry.repositories.add("acme/cloud-run");
    cloud.registry.inject(/uploads/, { status: 403 });
    const failures = await failuresOf(project, ["stag"]);
    expect(failures).to.have.all.keys("output gs://other/out", "registry", "secret KEY");
    expect(Object.values(failures).join())
      .to.include("gcloud secrets create KEY")
      .and.include("roles/artifactregistry.writer");
    const signedOut = await failuresOf(project, ["stag"], { env: { GOOGLE_OAUTH_ACCESS_TOKEN: "" } });
    expect(signedOut["Google credentials"]).to.include("gcloud auth application-default login");
    cloud.secrets.values.KEY = "value";
    expect(
      await failuresOf(project.write({ "job-runner.config.ts": cloud.config({ stag: `secrets: ["KEY"]` }) }), ["stag"]),
    ).to.deep.equal({});
  });
});

describe("colour", () => {
  const project = () => createProject({ "jobs/it.ts": handlerSource("console.log(process.env.NO_COLOR)") });

  for (const [name, value] of Object.entries({ CI: "true", COLORTERM: "truecolor" })) {
    it(`stays out of a pipe with ${name} set, and the job's variables are untouched`, async () => {
      const options = { env: { [name]: value } };
      for (const line of [
        "plugins --core",
        "plugins inspect @oclif/plugin-help",
        "autocomplete zsh",
        "lisst",
        "help",
      ]) {
        const { stdout, stderr } = await project().job(line.split(" "), options);
        expect(stdout + stderr, line)
          .to.match(/\w/)
          .and.not.include("\x1b");
      }
      expect((await project().run("it", [], options)).stdout).to.equal("undefined\n");
    });
  }

  it("is shown on a terminal, and when it is forced", async () => {
    expect((await project().job(["plugins", "--core"], { env: { FORCE_COLOR: "1" } })).stdout).to.include("\x1b[2m");
    const terminal = jobInTerminal(project(), ["plugins", "--core"]);
    await terminal.done;
    expect(terminal.raw).to.include("\x1b[2m");
  });
});
