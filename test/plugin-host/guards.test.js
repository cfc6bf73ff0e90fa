import { expect } from "chai";
import { config, createProject, expectRefusal, expectSuccess } from "../support/project.js";

const commandSource = (options) => `import { defineCommand } from "jobwright/plugin"; import { z } from "zod";
  export default defineCommand({ description: "", handler: (args) => console.log("ran", args), ${options} });`;

describe("a plugin's command on a protected environment", () => {
  it("needs a confirmation, unless it only reads", async () => {
    const project = createProject({
      "job-runner.config.ts": config(`plugins: ["./team"]`, "protected: true"),
      "team/package.json": { name: "team", type: "module", oclif: { commands: "./commands" } },
      "team/commands/wipe.ts": commandSource("needsEnvironment: true"),
      "team/commands/look.ts": commandSource("needsEnvironment: true, readOnly: true"),
      "team/commands/own.ts": commandSource("needsEnvironment: true, schema: z.object({ yes: z.boolean() })"),
    });
    const output = async (...words) => expectSuccess(await project.job(words)).stdout;
    expectRefusal(await project.job(["wipe", "stag"]), 'Refused to run job wipe: "stag" is a protected', "--yes");
    expect(await output("wipe", "stag", "--yes")).to.equal("ran {}\n");
    expect(await output("wipe", "--help")).to.include("--yes");
    expect(await output("look", "stag")).to.equal("ran {}\n");
    expectRefusal(await project.job(["own", "stag", "--yes"]), "before the environment's name");
    expect(await output("own", "--yes", "stag")).to.equal("ran { yes: false }\n");
  });
});

describe("a plugin that has a build and its source", () => {
  const pluginAt = (folder, name) => ({
    [`${folder}/package.json`]: {
      name,
      type: "module",
      oclif: { commands: "./dist/commands", hooks: { init: "./dist/hook.js" } },
    },
    [`${folder}/dist/hook.js`]: `export default () => console.log("${name} build");`,
    [`${folder}/src/hook.ts`]: `export default () => console.log("${name} source");`,
    [`${folder}/dist/commands/${name}.js`]: commandSource(`handler: () => console.log("command build")`),
    [`${folder}/src/commands/${name}.ts`]: commandSource(`handler: () => console.log("command source")`),
  });

  it("runs the source, unless it is installed", async () => {
    const project = createProject({
      "job-runner.config.ts": config(`plugins: ["./near", "packed"]`),
      ...pluginAt("near", "near"),
      ...pluginAt("linked", "linked"),
      ...pluginAt("node_modules/packed", "packed"),
    });
    project.env.XDG_DATA_HOME = project.path("data");
    expectSuccess(await project.job(["plugins", "link", "./linked"]));
    const { stdout } = expectSuccess(await project.job(["linked"]));
    expect(stdout.trim().split("\n")).to.have.members([
      "near source",
      "linked source",
      "packed build",
      "command source",
    ]);
  });
});
