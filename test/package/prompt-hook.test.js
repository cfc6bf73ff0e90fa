import { expect } from "chai";
import { config, createProject, ECHO, jobSource } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

describe("the prompt hook", () => {
  it("takes the kinds of question that it has, and leaves the others to the built-in prompts", async () => {
    const project = createProject({
      "job-runner.config.ts": config(`plugins: ["./team"]`, "protected: true"),
      "team/package.json": { name: "team", type: "module", oclif: { hooks: { "jobwright:prompt": "./prompt.ts" } } },
      "team/prompt.ts": `export default () => ({ askText: async ({ message }) => message.includes("protected") ? "stag" : "Ada" });`,
      "jobs/it.ts": jobSource(`schema: z.object({ name: z.string(), mode: z.enum(["a", "b"]) }), handler: ${ECHO}`),
    });
    const terminal = jobInTerminal(project, ["local", "run", "stag", "it", "-i"]);
    await terminal.answer("--mode", KEYS.down, KEYS.enter);
    await terminal.answer("Run it?", KEYS.enter);
    const { code, screen } = await terminal.done;
    expect(screen).to.include('{"name":"Ada","mode":"b"}');
    expect(code).to.equal(0);
  });
});
