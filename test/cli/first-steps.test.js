import { expect } from "chai";
import { BIN, config, createProject, expectRefusal, expectSuccess, jobSource } from "../support/project.js";
import { jobInTerminal, KEYS, openTerminal } from "../support/terminal.js";

const FILES = config('localInputFilesPath: "input"');

describe("a new user's steps", () => {
  it("job new asks for a name, and its import job runs as it stands", async () => {
    const project = createProject({ "job-runner.config.ts": FILES, "jobs/old.js": "", "input/.gitkeep": "" });
    expectRefusal(await project.job(["new"]), "job new <name>");
    const terminal = jobInTerminal(project, ["new", "-t", "import"]);
    await terminal.answer("name", "old", KEYS.enter);
    await terminal.answer("exists already", "load", KEYS.enter);
    expect((await terminal.done).screen).to.include("job local run stag load --file rows.csv");
    expect(expectSuccess(await project.run("load", ["--file", "rows.csv"])).stderr).to.include("Read row 2.");

    const asking = jobInTerminal(project, ["local", "run", "stag", "load", "-i"]);
    await asking.answer("rows.csv", KEYS.enter);
    await asking.answer("Run it?", "n", KEYS.enter);
    const { code, screen } = await asking.done;
    expect(code).to.equal(1);
    expect(screen).to.include("load --file rows.csv\n").and.not.include(".gitkeep").and.not.include("Read row");
  });

  it("a backfill that a signal stops after one item says each thing once, and in the singular", async () => {
    const job = jobSource(`handler: () => jw.backfill({ items: [1, 2, 3], async run(item, { signal }) {
      if (item === 1) return;
      process.kill(process.pid, "SIGINT");
      await (await import("node:timers/promises")).setTimeout(60_000, null, { signal });
    } })`);
    const project = createProject({ "jobs/it.ts": job });
    expect((await project.run("it")).stderr).to.include("stopped after 1 item.");
    expect(expectSuccess(await project.job(["status", "stag"])).stdout).not.to.match(/stopped by.*stopped by/i);
  });

  it("job runs shows every argument at 80 columns, and job rerun asks which run", async () => {
    const job = jobSource("schema: z.object({ note: z.string(), dryRun: z.boolean() }), handler() {}");
    const project = createProject({ "jobs/archive-accounts.ts": job });
    expectSuccess(await project.run("archive-accounts", ["--note", "x".repeat(200), "--dry-run"]));
    const script = `stty cols 80; "${process.execPath}" "${BIN}" runs`;
    const { screen } = await openTerminal("sh", ["-c", script], { cwd: project.dir, env: project.env }).done;
    expect(screen).to.match(/succeeded .*\n {2}\{"note":"x+…,"dryRun":true\}\n/);

    expectRefusal(await project.job(["rerun"]), "job rerun <id>");
    const terminal = jobInTerminal(project, ["rerun"]);
    await terminal.answer("archive-accounts", KEYS.enter);
    expect((await terminal.done).screen).to.include("archive-accounts succeeded");
  });
});
