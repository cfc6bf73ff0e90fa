import { expect } from "chai";
import { createProject, handlerSource } from "../support/project.js";
import { jobInTerminal } from "../support/terminal.js";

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
