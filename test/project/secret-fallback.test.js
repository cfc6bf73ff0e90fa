import { expect } from "chai";
import { config, createProject, expectRefusal, expectSuccess, handlerSource } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const projectWith = (settings = "") =>
  createProject(
    {
      "job-runner.config.ts": config(`plugins: ["./vault"], ${settings}`, `secrets: ["DB"]`),
      "vault/package.json": { name: "vault", type: "module", oclif: { hooks: { "jobwright:secret": "./secret.js" } } },
      "vault/secret.js": `export default () => ({ load() { throw new Error("The vault is down."); } });`,
      "jobs/it.ts": handlerSource(`console.log("ran", process.env.DB === "production")`),
    },
    { env: { DB: "production" } },
  );

describe("a secret that cannot be loaded, and that the shell has,", () => {
  it("is asked about on a terminal, once for all tasks, and the default is no", async () => {
    const project = projectWith();
    const answering = async (...keys) => {
      const terminal = jobInTerminal(project, ["local", "run", "stag", "it", "--tasks", "1", "--yes"]);
      await terminal.answer("Use DB from your shell", ...keys);
      const { code, screen } = await terminal.done;
      return [code, screen.includes("The vault is down."), screen.includes("ran true")];
    };
    expect(await answering(KEYS.enter)).to.deep.equal([1, true, false]);
    expect(await answering("y", KEYS.enter)).to.deep.equal([0, true, true]);
  });

  it("is used with a warning where nobody can be asked, and under secretFallback: true", async () => {
    const { stdout, stderr } = expectSuccess(await projectWith().run("it"));
    expect(stdout + stderr).to.match(/^ran true\n.*Using DB from the shell/);
    const { screen } = await jobInTerminal(projectWith("secretFallback: true"), ["local", "run", "stag", "it"]).done;
    expect(screen).to.match(/Using DB from the shell.*ran true/s);
  });

  it("stops the run under secretFallback: false, which job doctor advises", async () => {
    const strict = projectWith("secretFallback: false");
    expectRefusal(await strict.run("it"), "Cannot load the secret DB. The vault is down.");
    expect(expectSuccess(await projectWith().job(["doctor"])).stdout).to.include("secretFallback: false");
    expect(expectSuccess(await strict.job(["doctor"])).stdout).not.to.include("secretFallback");
  });
});
