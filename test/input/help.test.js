import { expect } from "chai";
import { createProject, ECHO, expectSuccess, jobSource, ZODS } from "../support/project.js";

for (const [version, zod] of Object.entries(ZODS)) {
  describe(`flags on ${version}`, () => {
    const projectWith = (options) =>
      createProject({ "jobs/it.ts": jobSource(`${options}, handler: ${ECHO}`) }, { zod });

    it("shows help in a box that fits 80 columns", async () => {
      const project =
        projectWith(`description: "${"Long words. ".repeat(20)}", examples: ["job local run stag it --kind a"],
        schema: z.object({ kind: z.enum(["a", "b"]).describe("Which kind"), maxRows: z.number().describe("Cap").default(5) })`);
      const { stdout } = expectSuccess(await project.run("it", ["-h"]));
      const lines = stdout.trimEnd().split("\n");
      expect(Math.max(...lines.map((line) => line.length))).to.be.at.most(80);
      expect(lines[0]).to.match(/╭─+╮/);
      expect(lines.map((line) => line.slice(4, -1).trimEnd()).join("\n")).to.include(
        "Usage: job local run stag it [options]\n\nOptions:\n  --kind <enum> (required)\n      Which kind\n      Values: a, b\n" +
          "  --max-rows <number>\n      Cap\n      Default: 5\n\nExamples:\n  job local run stag it --kind a",
      );
    });
  });
}
