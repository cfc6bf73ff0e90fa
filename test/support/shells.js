import { chmodSync } from "node:fs";
import { expect } from "chai";
import { BIN, config, createProject, ECHO, expectSuccess, jobSource, scratchFolder, until } from "./project.js";
import { openTerminal } from "./terminal.js";

export const ODD_FILE = `it's a "$(touch pwned)" [x]!.csv`;

export function completionProject(more = {}) {
  const schema = `z.object({ format: z.enum(["json", "csv"]).describe("[a] 'b' \\"c\\" $(touch pwned) \`touch pwned\`: d"), file: jw.fileInput().optional(),
    db: z.object({ mode: z.enum(["read", "write"]) }).optional(), secret: jw.f.option({ hidden: true }).string().optional() })`;
  return createProject(
    {
      "job-runner.config.ts": config(`initialize() { process.env.READY = "1"; }, buildCommand: "touch built"`),
      "jobs/db/export.ts": jobSource(
        `description: "Exports $(touch pwned) [all]", schema: ${schema}, handler: ${ECHO}`,
        `console.log("top");`,
      ),
      [`input/${ODD_FILE}`]: "",
      "input/plain.csv": "",
      ...more,
    },
    { env: { XDG_DATA_HOME: `${scratchFolder()}/data dir` } },
  );
}

const STARTS = { bash: ["--norc", "--noprofile"], zsh: ["-f"], fish: ["--no-config"] };

/** Sets completion up as its instructions say, types with Tab in a real terminal, and looks at what the job then gets. */
export async function expectCompletionIn(shell) {
  const project = completionProject({ "bin/job": `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  chmodSync(project.path("bin/job"), 0o755);
  expect(expectSuccess(await project.job(["autocomplete", shell])).stdout).to.include(
    `job autocomplete script ${shell} >> `,
  );
  expectSuccess(await project.shell(`job autocomplete script ${shell} >> startup`));
  const env = { ...project.env, HOME: project.dir, PATH: `${project.path("bin")}:${process.env.PATH}` };
  const terminal = openTerminal(shell, [...STARTS[shell], "-i"], { cwd: project.dir, env });
  let runs = 0;
  const received = async (keys) => {
    const name = `out${runs++}`;
    terminal.type(`${keys} --no-build > ${name}; echo done >> ${name}\r`);
    await until(
      () => project.has(name) && project.read(name).includes("done"),
      () => terminal.raw,
    );
    expect(project.read(name), terminal.raw).to.include("{");
    return JSON.parse(project.read(name).split("\n").at(-3));
  };
  try {
    terminal.type("source ./startup\r");
    expect(await received("job loc\tr\ts\tdb/e\t--for\tc\t--file it\t")).to.deep.equal({
      format: "csv",
      file: ODD_FILE,
    });
    expect(await received(`job local run stag db/export --format=j\t --db.m\tw\t--file "it\t`)).to.deep.equal({
      format: "json",
      db: { mode: "write" },
      file: ODD_FILE,
    });
    project.write({ "jobs/fresh.ts": jobSource(`handler: ${ECHO}`) });
    expect(await received("job local run stag fr\t")).to.deep.equal({});
    terminal.type("job local run stag db/export --f\t\t");
    await terminal.answer("--file");
    expect([project.has("pwned"), project.has("built")]).to.deep.equal([false, false]);
  } finally {
    terminal.kill();
  }
}
