import { expect } from "chai";
import {
  config,
  createProject,
  expectRefusal,
  expectSuccess,
  handlerSource,
  projectAt,
  scratchFolder,
} from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

describe("job init", () => {
  it("turns an empty folder into a project, in which the printed command works", async () => {
    const project = projectAt(scratchFolder(), { env: { npm_command: "" } });
    expect(expectSuccess(await project.job([])).stdout).to.include("job init");
    expectRefusal(await project.job(["list"]), "job init");
    const { stdout } = expectSuccess(await project.job(["init", "--yes"]));
    expectSuccess(await project.shell(stdout));
    expect(project.read("output/hello.txt")).to.equal("Hello, world!\n");
    expect(project.read("job-runner.config.ts")).to.include("secretFallback: false");
    for (const args of [[], ["--help"], ["help"]])
      expect((await project.job(args)).stdout).to.match(/COMMANDS.*ENVIRONMENTS\n +stag/s);
  });

  it("has jobs run in UTC whatever the machine's zone, in tasks too", async () => {
    const project = projectAt(scratchFolder(), { env: { TZ: "Asia/Tokyo" } });
    expectSuccess(await project.job(["init", "--yes"]));
    project.write({
      "src/jobs/day.ts": `import { defineJob } from "jobwright";
        const day = new Date(1990, 4, 17);
        export default defineJob({ handler: () => console.log(day.toISOString()) });`,
    });
    for (const flags of [[], ["--tasks", "1"]]) {
      expect(expectSuccess(await project.run("day", flags)).stdout).to.include("1990-05-17T00:00:00.000Z");
    }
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
