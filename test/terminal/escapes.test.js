import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { expectSuccess, handlerSource } from "../support/project.js";

describe("hostile characters", () => {
  it("cannot drive the terminal from a remote log or a file's name", async () => {
    const job = handlerSource(
      `console.log("a\\x1b[2Jb\\x9bc"); context.log.info("d\\x1b]0;e\\x07"); await jw.getFileWriter().writeText("f\\x1b[2J", "");`,
    );
    const { stdout, stderr } = expectSuccess(
      await (await startWarmCloud()).project({ "jobs/it.ts": job }).cloud("run", "it"),
    );
    expect(stdout).to.equal("a\\x1b[2Jb\\x9bc\n");
    expect(stderr)
      .to.include("d\\x1b]0;e\\x07")
      .and.include("out/f\\x1b[2J")
      .and.match(/^[ -~\n]+$/);
  });
});
