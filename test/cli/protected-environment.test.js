import { expect } from "chai";
import { config, createProject, expectRefusal, expectSuccess, jobSource } from "../support/project.js";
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

  /** Each import of the job, and the build, leaves a line with the variable that it saw. */
  function tracedProject(shape = "", top = "") {
    const trace = `import { appendFileSync } from "node:fs"; ${top} appendFileSync("trace", process.env.DB + "\\n");`;
    return createProject({
      "job-runner.config.ts": config(`buildCommand: "echo built >> trace"`, `protected: true, env: { DB: "prod" }`),
      "jobs/it.ts": jobSource(`schema: z.object({ ${shape} }), handler: (args) => args`, trace),
      trace: "",
    });
  }

  it("is confirmed before the build and the import, wherever the job would run", async () => {
    const project = tracedProject();
    for (const place of ["local", "cloud"]) expectRefusal(await project.job([place, "run", "stag", "it"]), "protected");
    const terminal = jobInTerminal(project, ["local", "run", "stag", "-i"]);
    await terminal.answer("Type its name to run a job", "no", KEYS.enter);
    expect([(await terminal.done).code, project.read("trace")]).to.deep.equal([1, ""]);
    expect(expectSuccess(await project.run("it", ["--help"])).stdout).to.include("Usage:");
  });

  it("keeps its variables from a job whose own flag only looks like --yes or help", async () => {
    const project = tracedProject(`yes: z.boolean().optional(), host: jw.f.option({ short: "h" }).string().optional()`);
    for (const words of [["--yes"], ["-h", "db"]]) expectRefusal(await project.run("it", words), "protected");
    expect(project.read("trace")).to.equal("undefined\nundefined\n");
    const result = await project.job(["local", "run", "--yes", "stag", "it", "--yes", "-h", "db", "--json"]);
    expect(JSON.parse(expectSuccess(result).stdout)).to.deep.equal({ yes: true, host: "db" });
  });

  it("knows the own --yes of a module that insists on its variables", async () => {
    const project = tracedProject("yes: z.boolean()", `if (!process.env.DB) throw new Error("no DB");`);
    expectRefusal(await project.run("it", ["--yes"]), "protected");
    expect(project.read("trace")).not.to.include("built");
  });

  it("takes --yes as the runner's for a job that only mentions the word", async () => {
    expectSuccess(await tracedProject(`answer: z.string().default("yes")`).run("it", ["--yes"]));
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
