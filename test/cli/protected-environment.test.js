import { expect } from "chai";
import { config, createProject, expectRefusal, jobSource } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

describe("a protected environment", () => {
  const protectedProject = (options = "handler: () => console.log('ran')") =>
    createProject({ "job-runner.config.ts": config("", "protected: true"), "jobs/it.ts": jobSource(options) });

  it("needs --yes where there is no terminal", async () => {
    const project = protectedProject();
    expectRefusal(await project.run("it", [], { input: "stag\n" }), "protected", "--yes");
    expectRefusal(await project.run("it", ["--yes=false"]), "protected");
    expect((await project.run("it", ["--yes"])).stdout).to.equal("ran\n");
    expectRefusal(
      await protectedProject("schema: z.object({ yes: z.boolean() }), handler() {}").run("it", ["--yes"]),
      "protected",
    );
  });

  for (const [keys, code] of [
    ["stag\r", 0],
    ["y\r", 1],
    [KEYS.end, 130],
    [KEYS.interrupt, 130],
  ]) {
    it(`exits with ${code} after ${JSON.stringify(keys)}`, async () => {
      const terminal = jobInTerminal(protectedProject(), ["local", "run", "stag", "it"]);
      await terminal.answer("Type its name", ...keys);
      const { code: actual, screen } = await terminal.done;
      expect([actual, /^ran$/m.test(screen)], screen).to.deep.equal([code, code === 0]);
      expect(screen).not.to.match(/^\s+at /m);
    });
  }
});
