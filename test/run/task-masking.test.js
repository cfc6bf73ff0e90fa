import { expect } from "chai";
import { config, createProject, expectSuccess, handlerSource } from "../support/project.js";
import { startSecrets } from "../support/stand-ins/secrets.js";

describe("a task's stderr", () => {
  it("has its secrets masked, though the job writes to it directly", async () => {
    const { env } = await startSecrets({ API_KEY: "hunter2-secret" });
    const files = {
      "job-runner.config.ts": config("", `project: "acme", secrets: ["API_KEY"]`),
      "jobs/it.ts": handlerSource(`fs.writeSync(2, "key " + process.env.API_KEY);`, `import fs from "node:fs";`),
    };
    const { stderr } = expectSuccess(await createProject(files, { env }).run("it", ["--tasks", "1"]));
    expect(stderr).to.include("[task 0] key ***\n").and.not.include("hunter2");
  });
});
