import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { installedProject, npm, packedTarball } from "../support/package.js";
import { config, expectSuccess, projectAt, ROOT, scratchFolder } from "../support/project.js";

const filesImporting = (name) => ({
  "job-runner.config.ts": config(),
  "jobs/it.ts": `import { defineJob, fileInput, getFileWriter } from "${name}"; import { z } from "zod";
    export default defineJob({ schema: z.object({ n: z.number(), file: fileInput().optional() }),
      handler: ({ n }) => getFileWriter().writeText("n", (n + 1).toFixed()) });`,
});

async function expectToRun(project) {
  expectSuccess(await project.run("it", ["--n", "1"]));
  expect(project.read("output/n")).to.equal("2");
}

describe("the installed package", function () {
  this.timeout(600_000);

  it("runs from the tarball, with its plugins and its types", async () => {
    const project = (await installedProject(await packedTarball(), "@types/node@20")).write(
      filesImporting("jobwright"),
    );
    await expectToRun(project);
    expect(project.has("node_modules/jobwright/docs/getting-started.md")).to.equal(true);
    expect((await project.job(["plugins", "--core"])).stdout)
      .to.include("plugin-zod-bridge")
      .and.include("plugin-storage-local");
    const flags = ["--noEmit", "--strict", "--module", "nodenext", "--types", "node"];
    expectSuccess(await project.node(["node_modules/typescript/bin/tsc", ...flags, "jobs/it.ts"]));
  });

  it("runs under the alias gcp-job-runner on zod 3, also through a global job", async () => {
    const project = await installedProject(`gcp-job-runner@file:${await packedTarball()}`, "zod@3.25");
    await expectToRun(project.write(filesImporting("gcp-job-runner")));
    const prefix = scratchFolder();
    await npm(prefix, "install", "--global", "--prefix", prefix, await packedTarball());
    const global = projectAt(project.dir, { bin: join(prefix, "bin/job") });
    await expectToRun(global.write({ "output/n": "" }));
    expect((await global.job(["plugins", "--core", "--json"])).stdout).to.include("node_modules/gcp-job-runner");
  });

  it("installs from a git URL", async () => {
    const repository = scratchFolder();
    const git = (cwd, ...args) => execFileSync("git", args, { cwd, encoding: "utf8" });
    for (const file of git(ROOT, "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n")) {
      if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
    }
    git(repository, "init", "--quiet");
    git(repository, "add", ".");
    git(repository, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "-m", "Test");
    await expectToRun((await installedProject(`git+file://${repository}`)).write(filesImporting("jobwright")));
  });
});
