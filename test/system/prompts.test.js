import { expect } from "chai";
import { createProject, ECHO, expectRefusal, handlerSource, jobSource, jsonOf, ZODS } from "../support/project.js";
import { startStorage } from "../support/stand-ins/storage.js";
import { jobInTerminal, KEYS } from "../support/terminal.js";

const { enter, down, interrupt } = KEYS;
const echoing = (schema) => jobSource(`schema: ${schema}, handler: ${ECHO}`);
const RUN = ["local", "run", "stag"];

/** Checks the handler's arguments, and that the printed command gives the same. */
async function expectArguments(project, terminal, expected) {
  await terminal.answer("Run it?", enter);
  const { code, screen } = await terminal.done;
  expect(code, screen).to.equal(0);
  expect(JSON.parse(/^\{.*/m.exec(screen)[0])).to.deep.equal(expected);
  expect(jsonOf(await project.shell(/^job local run .*/m.exec(screen)[0]))).to.deep.equal(expected);
  return screen;
}

describe("--interactive", () => {
  for (const [version, zod] of Object.entries(ZODS)) {
    it(`asks for a job, then for each field by its type, on ${version}`, async () => {
      const schema = `z.object({ name: z.string(), size: z.number().min(1), limit: z.number().default(5), mode: z.enum(["a", "b"]),
        apply: z.boolean().default(true), ids: z.array(z.number()), kinds: z.array(z.enum(["x", "y"])), note: z.string().optional(),
        file: jw.fileInput().describe("Source").optional().default("one.csv"), db: z.object({ port: z.number() }) })`;
      const files = {
        "jobs/aaa.ts": handlerSource(""),
        "jobs/backfill.ts": echoing(schema),
        "input/one.csv": "",
        "input/sub/two b.csv": "",
      };
      const project = createProject(files, { zod });
      const terminal = jobInTerminal(project, [...RUN, "-i"]);
      await terminal.answer("backfill", "fill", enter);
      await terminal.answer("--name", "-it's $(x)", enter);
      await terminal.answer("--size", "0", enter);
      await terminal.answer("greater than or equal to 1", "3", enter);
      await terminal.answer("--limit", enter);
      await terminal.answer("--mode", down, enter);
      await terminal.answer("--apply", "n", enter);
      await terminal.answer("item 1", "7", enter);
      await terminal.answer("item 2", enter);
      await terminal.answer("--kinds", down, " ", enter);
      await terminal.answer("--note", enter);
      await terminal.answer("two b.csv", "two", enter);
      await terminal.answer("--db.port", "80", enter);
      const expected = {
        name: "-it's $(x)",
        size: 3,
        limit: 5,
        mode: "b",
        apply: false,
        ids: [7],
        kinds: ["y"],
        file: "sub/two b.csv",
        db: { port: 80 },
      };
      await expectArguments(project, terminal, expected);
    });
  }

  it("skips given flags, follows a discriminator, and takes free text when there are no files", async () => {
    const project = createProject({
      "jobs/it.ts": echoing(`z.discriminatedUnion("to", [z.object({ to: z.literal("a"), other: z.string() }),
        z.object({ to: z.literal("b"), given: z.number(), file: jw.fileInput() })])`),
    });
    const terminal = jobInTerminal(project, [...RUN, "it", "--given", "1", "-i"]);
    await terminal.answer("--to", down, enter);
    await terminal.answer("--file", "typed.csv", enter);
    const screen = await expectArguments(project, terminal, { to: "b", given: 1, file: "typed.csv" });
    expect(screen).to.include("Warning: There are no input files").and.not.include("--other");
  });

  it("does not ask for a flag that conflicts with a given one", async () => {
    const project = createProject({
      "jobs/it.ts": echoing(`z.object({ id: jw.f.option({ conflicts: "email" }).string().optional(),
        email: z.string().optional(), note: z.string() })`),
    });
    for (const [given, other] of [
      ["id", "email"],
      ["email", "id"],
    ]) {
      const terminal = jobInTerminal(project, [...RUN, "it", `--${given}`, "x", "-i"]);
      await terminal.answer("--note", "hi", enter);
      expect(await expectArguments(project, terminal, { [given]: "x", note: "hi" })).not.to.include(`--${other}`);
    }
  });

  it("lists the files of a bucket", async () => {
    const gcs = await startStorage();
    gcs.put("bucket/in/remote.csv", "");
    const files = {
      "job-runner.config.ts": "export default { environments: { stag: { inputFilesPath: 'gs://bucket/in' } } };",
      "jobs/it.ts": echoing("z.object({ file: jw.fileInput() })"),
    };
    const project = createProject(files, { env: gcs.env });
    const terminal = jobInTerminal(project, [...RUN, "it", "-i"]);
    await terminal.answer("remote.csv", enter);
    await expectArguments(project, terminal, { file: "remote.csv" });
  });

  it("exits with 130 on Ctrl-C, and fails at once without a terminal", async () => {
    const project = createProject({ "jobs/it.ts": echoing("z.object({ name: z.string() })") });
    const terminal = jobInTerminal(project, [...RUN, "it", "-i"]);
    await terminal.answer("--name", interrupt);
    const { code, screen } = await terminal.done;
    expect(code).to.equal(130);
    expect(screen).not.to.include("Error");
    expectRefusal(await project.run("it", ["-i"]), "needs a terminal");
  });
});
