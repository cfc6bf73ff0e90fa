import { expect } from "chai";
import { createProject, expectSuccess } from "../support/project.js";

const JOB = `import { defineJob, fileInput, readInputText } from "jobwright";
  enum Mark { Loud = "!" }
  export default defineJob({ schema: { file: fileInput() }, handler: async ({ file }) => (await readInputText(file)) + Mark.Loud });`;

const TEST = `import assert from "node:assert/strict";
  import { test } from "node:test";
  import { testJob } from "jobwright/testing";
  import job from "./jobs/it.js";
  test("shouts", async () => {
    const { result }: { result: string } = await testJob(job, { args: { file: "a" }, files: { a: "hi" } });
    assert.equal(result, "hi!");
  });`;

describe("jobwright/register", () => {
  for (const type of ["module", "commonjs"]) {
    it(`lets node --test load a TypeScript test and job, in a package of type ${type}`, async () => {
      const project = createProject({ "package.json": { type }, "jobs/it.ts": JOB, "it.test.ts": TEST });
      const { stdout } = expectSuccess(await project.node(["--import", "jobwright/register", "--test", "it.test.ts"]));
      expect(stdout).to.include("shouts").and.include("pass 1");
    });
  }
});
