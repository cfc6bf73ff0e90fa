import { expect } from "chai";
import { createProject, handlerSource } from "../support/project.js";
import { jobInTerminal } from "../support/terminal.js";

const RUN = ["local", "run", "stag"];

describe("context.progress", () => {
  const project = () =>
    createProject({
      "jobs/it.ts": handlerSource(`context.progress.start(4, "Rows");
        for (let i = 0; i < 4; i++) { await new Promise((r) => setTimeout(r, 150)); context.progress.advance(); console.log("row"); }`),
    });

  it("draws a bar on a terminal, out of the way of other output", async () => {
    const terminal = jobInTerminal(project(), [...RUN, "it"]);
    await terminal.done;
    expect(terminal.raw)
      .to.match(/Rows: █{10}░{10} 2\/4 \(50%\), [\d.]+\/s, \d+s left/)
      .and.include("left\r\x1b[Krow");
  });

  it("shows the count alone once it has passed the total", async () => {
    const over = createProject({
      "jobs/it.ts": handlerSource(`context.progress.start(3, "Rows");
        await new Promise((r) => setTimeout(r, 150));
        context.progress.advance(4);`),
    });
    const terminal = jobInTerminal(over, [...RUN, "it"]);
    await terminal.done;
    expect(terminal.raw).to.include("\x1b[KRows: 4, ").and.not.include("4/3");
    expect((await over.run("it")).stderr).to.match(/^Rows: 4, [\d.]+\/s\n$/);
  });

  it("writes plain lines elsewhere", async () => {
    expect((await project().run("it")).stderr).to.match(/^Rows: 4\/4 \(100%\), [\d.]+\/s\n$/);
  });
});
