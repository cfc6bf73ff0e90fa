import { expect } from "chai";
import { createProject, handlerSource } from "../support/project.js";
import { jobInTerminal } from "../support/terminal.js";

describe("the progress of local tasks on a terminal", () => {
  it("is one bar for context.progress, which shows counts that came close together", async () => {
    const project = createProject({
      "jobs/it.ts": handlerSource(
        `context.progress.start(2, "Rows");
        context.progress.advance();
        while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20));
        context.progress.advance();`,
        'import { existsSync } from "node:fs";',
      ),
    });
    const terminal = jobInTerminal(project, ["local", "run", "stag", "it", "--tasks", "2"]);
    await terminal.answer("2/4 (50%)");
    project.write({ go: "" });
    const { code, screen } = await terminal.done;
    expect(code, screen).to.equal(0);
    expect(screen)
      .to.match(/Rows: █{10}░{10} 2\/4 \(50%\), [\d.]+\/s, \d+s left/)
      .and.match(/Rows: 4\/4 \(100%\), [\d.]+\/s\nAll 2 tasks succeeded/)
      .and.not.match(/\] Rows/);
  });

  it("is the count alone if a task has passed its own total, though the sum has not", async () => {
    const project = createProject({
      "jobs/it.ts": handlerSource(`context.progress.start(2, "Rows");
        context.progress.advance(jw.getTaskContext().taskIndex === 0 ? 3 : 1);`),
    });
    const { screen } = await jobInTerminal(project, ["local", "run", "stag", "it", "--tasks", "2"]).done;
    expect(screen).to.match(/Rows: 4, [\d.]+\/s\nAll 2 tasks succeeded/);
  });
});
