import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { expectSuccess, projectAt, scratchFolder } from "../support/project.js";
import { completionProject, expectCompletionIn, ODD_FILE } from "../support/shells.js";
import { startSecrets } from "../support/stand-ins/secrets.js";

async function suggestions(project, line, options) {
  const { code, stdout, stderr } = await project.job(["autocomplete:suggest", "zsh", `job ${line}`], options);
  expect([code, stderr]).to.deep.equal([0, ""]);
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((row) => row.split("\t")[0]);
}

describe("completion", () => {
  const project = completionProject({ ...fixture("completion"), "input/bell\x07.csv": "" });
  const CASES = {
    re: ["report", "rerun"],
    "cloud d": ["deploy"],
    "plugins u": ["uninstall", "unlink", "update"],
    "tools c": ["count", "clear"],
    "tools count --by ": ["day", "week"],
    "tools more ": ["deep"],
    "tools more deep --": ["--by", "--help"],
    "report ": ["stag"],
    "report stag --by ": ["day", "week"],
    "cloud deploy stag broken d": ["db/export"],
    "local run --tasks 2 ": ["stag"],
    "local run stag ": ["broken", "db/export", "fn/pick"],
    "local run stag db/export ": ["--format", "--file", "--db", "--db.mode"],
    "cloud run stag db/export --format csv --as": ["--async"],
    "local run stag db/export --tasks 2 --format ": ["json", "csv"],
    "local run stag db/export --format csv --file ": [ODD_FILE, "plain.csv"],
    "local run stag fn/pick ": ["s", "m"],
    "local run stag fn/pick s --po": ["--port"],
    "local run stag broken ": [],
    "local run nowhere db/export ": [],
  };
  for (const [line, expected] of Object.entries(CASES)) {
    it(`follows "${line}"`, async () => expect(await suggestions(project, line)).to.have.members(expected));
  }

  it("looks up no secret, and prints no error for a broken config", async () => {
    const secrets = await startSecrets({ KEY: "value" });
    expect(await suggestions(project, "local run stag db/export --fo", { env: secrets.env })).to.deep.equal([
      "--format",
    ]);
    expect(secrets.requests).to.have.length(0);
    expect(
      await suggestions(completionProject({ "job-runner.config.ts": "console.log('x'); throw 1;" }), "local run "),
    ).to.deep.equal([]);
  });

  it("offers the user's plugins to uninstall, and not the project's", async () => {
    const options = { env: { XDG_DATA_HOME: scratchFolder() } };
    const own = projectAt(scratchFolder()).write({ "package.json": { name: "mine", version: "1.0.0", oclif: {} } });
    expectSuccess(await project.job(["plugins", "link", own.dir], options));
    expect(await suggestions(project, "plugins uninstall ", options)).to.deep.equal(["mine"]);
  });

  it("works in bash", () => expectCompletionIn("bash"));
});
