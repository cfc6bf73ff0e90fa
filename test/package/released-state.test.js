// See test/fixtures/released-2/README.md.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { itemsOf, stateText, statusOf } from "../support/counting-job.js";
import { createProject, expectSuccess, ROOT, reusedFolder } from "../support/project.js";

const FROZEN = join(ROOT, "test/fixtures/released-2");
const CASES = JSON.parse(readFileSync(join(FROZEN, "state.json"), "utf8"));

function projectWith({ files, command }) {
  const project = createProject(files, { dir: reusedFolder("released-state") });
  cpSync(join(FROZEN, "service"), project.dir, { recursive: true });
  const [job, ...args] = command.split(" ");
  return { project, resume: () => project.run(job, args) };
}

describe("progress that the last release saved", () => {
  for (const [name, saved] of Object.entries(CASES)) {
    it(`is continued, with only the rest: ${name}`, async () => {
      const rest = itemsOf(expectSuccess(await projectWith(saved).resume()));
      expect([...saved.finished, ...rest].sort()).to.deep.equal([1, 2, 3, 4, 5, 6, 7, 8]);
    });
  }

  it("is shown and skipped without the password that it holds", async () => {
    const { project, resume } = projectWith(CASES["page with failures"]);
    const [status] = await statusOf(project);
    expect(status.tasks[0].failures[0].error).to.equal("Row 2 was refused with ***.");
    expect(JSON.stringify(status)).not.to.include("hunter2");
    const { stdout } = expectSuccess(await project.job(["backfill", "skip", "stag", "rows"]));
    expect(stdout).to.include("Row 7 was refused with ***.");
    expect(expectSuccess(await resume()).stdout).to.equal("");
    expect(stateText(project)).to.include("Row 7").and.not.include("hunter2");
  });
});
