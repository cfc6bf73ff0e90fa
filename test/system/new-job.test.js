import { expect } from "chai";
import { createProject, expectRefusal, expectSuccess, projectAt, ROOT, scratchFolder } from "../support/project.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const TYPED_CALLS = `import { defineJob, f, invokeJob, type JobFunction } from "jobwright";
import { z } from "zod";
import plain from "./jobs/plain.js";

const shaped = defineJob({ schema: { id: z.string(), n: z.number().optional() }, output: z.object({ at: z.date() }), handler: () => ({ at: new Date() }) });
const built = f.command().input(z.object({ a: z.string() })).output(z.object({ b: z.number() })).handler(() => ({ b: 1 }));
export const anyJobs: JobFunction[] = [plain, shaped];
export const mixed = [plain];
mixed.push(shaped);

export async function calls(): Promise<[number, Date, number, string, unknown]> {
  // @ts-expect-error: a wrong type
  await invokeJob(plain, { limit: "1" });
  // @ts-expect-error: a missing field
  await invokeJob(shaped);
  // @ts-expect-error: no such result
  (await invokeJob(built, { a: "" })).a;
  const text = await invokeJob(async (id: number) => String(id), { id: 1 });
  return [(await invokeJob(plain)).limit, (await invokeJob(shaped, { id: "" })).at, (await invokeJob(built, { a: "" })).b, text, await invokeJob("x")];
}`;

describe("job new", () => {
  it("adds jobs that run as they are, to a fresh project that passes tsc and the doctor", async () => {
    const project = projectAt(scratchFolder(), { env: { npm_command: "" } });
    const { stderr } = expectSuccess(await project.job(["init", "--yes"]));
    expect(stderr).to.include(`npm install ${ROOT} zod\n  npm install -D typescript @types/node@`);
    project.link("node_modules/jobwright", ROOT);
    for (const name of ["zod", "@types/node"]) project.link(`node_modules/${name}`, `${ROOT}/node_modules/${name}`);
    project.write({ "src/calls.ts": TYPED_CALLS });

    const outputs = { plain: "a limit of 10", export: "rows.csv", import: "Read row 1.", backfill: "Updated row 25." };
    for (const [name, output] of Object.entries(outputs)) {
      const { stdout: command } = expectSuccess(await project.job(["new", name, "--template", name]));
      expect(expectSuccess(await project.shell(command)).stderr).to.include(output);
    }
    expect(expectSuccess(await project.job(["doctor"])).stdout).not.to.match(/^warn/m);
    expectSuccess(await project.node([`${ROOT}/node_modules/typescript/bin/tsc`]));
  });

  it("asks for the template on a terminal, and overwrites nothing", async () => {
    const project = createProject({ "jobs/old.js": "// mine" });
    const terminal = jobInTerminal(project, ["new", "db/dump"]);
    await terminal.answer("Template", KEYS.down, KEYS.enter);
    expect((await terminal.done).code).to.equal(0);
    expect(project.read("jobs/db/dump.ts")).to.include("writeOutputRecords");
    expectRefusal(await project.job(["new", "old"]), "exists already");
    expectRefusal(await project.job(["new", "../out"]), "cannot be a job's name");
  });
});
