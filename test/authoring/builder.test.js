import { ListToolsResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect } from "chai";
import { f } from "jobwright";
import { z } from "zod";
import { createProject, ECHO, expectRefusal, expectSuccess, jobSource, jsonOf, ZODS } from "../support/project.js";

/** Runs what `make` builds from the given output settings and handler, and gives all that can be seen of the run. */
async function observe(make, line) {
  const seen = { out: "", err: "" };
  const appendTo = (stream) => (text) => {
    seen[stream] += text;
  };
  const output = {
    writeOut: appendTo("out"),
    writeErr: appendTo("err"),
    getOutHelpWidth: () => 80,
    getErrHelpWidth: () => 80,
  };
  const record = (input) => {
    seen.input = JSON.parse(JSON.stringify(input));
    return {};
  };
  try {
    await make(output, record).parseAsync(line.split(" ").filter(Boolean), { from: "user" });
  } catch ({ code, exitCode, message }) {
    seen.exit = exitCode === undefined ? message : [code, exitCode];
  }
  return seen;
}

const NOTHING = z.object({});

describe("the builder", () => {
  const count = (config, handler = ({ n }) => ({ n: n + 1 })) =>
    f
      .command(config)
      .input(z.object({ n: f.argument().number(), dry: z.boolean() }))
      .output(z.object({ n: z.number() }))
      .handler(handler);

  it("runs the hooks in order, and turns an absent switch off", async () => {
    const calls = [];
    const hooks = (who) =>
      Object.fromEntries(
        ["preSubcommand", "preAction", "postAction"].map((hook) => [
          hook,
          (self, target) => calls.push(`${who} ${hook} ${self.name()} ${target.name()} ${target.opts().n}`),
        ]),
      );
    const handler = (input) => calls.push(JSON.stringify(input)) && input;
    await f
      .program({ name: "app", ...hooks("outer") })
      .commands({ count: count(hooks("inner"), handler) })
      .parseAsync(["node", "cli.js", "count", "-3"]);
    expect(calls).to.deep.equal([
      "outer preSubcommand app count undefined",
      "outer preAction app count -3",
      "inner preAction count count -3",
      '{"n":-3,"dry":false}',
      "inner postAction count count -3",
      "outer postAction app count -3",
    ]);
  });

  it("has --json and --llms, which can be renamed or turned off, and rejects a wrong result", async () => {
    const run = (config, line, handler) =>
      observe(
        (configureOutput) => count({ name: "count", configureOutput, exitOverride: true, ...config }, handler),
        line,
      );
    expect(JSON.parse((await run({ jsonOption: { flags: "-j, --data [value]" } }, '-j {"n":1}')).out)).to.deep.equal({
      n: 2,
    });
    expect((await run({ llmsOption: false }, "--llms")).err).to.equal("error: unknown option '--llms'\n");
    expect(JSON.parse((await run({}, "x --json")).out).error.message).to.equal(
      "error: invalid argument 'n': expected number, received nan\n'x' is not a number. Write it like 1000 or -2.5, with no separators or units.",
    );
    expect((await run({}, "1", () => ({ n: "1" }))).exit).to.include("n: Expected number, received string");
    const tree = (configureOutput) =>
      f
        .program({ name: "app", configureOutput })
        .commands({ db: f.program().commands({ count: count() }), top: count() });
    const { tools } = ListToolsResultSchema.parse(JSON.parse((await observe(tree, "--llms")).out));
    expect(tools.map(({ name }) => name)).to.deep.equal(["help", "db count", "top"]);
    expect(tools[1].inputSchema)
      .to.deep.include({ required: ["n"] })
      .and.nested.include({ "properties.dry.default": false });
  });

  it("refuses what only commander's objects could do, and what is misspelt", () => {
    for (const key of ["addHelpCommand", "addHelpOption", "executableDir", "on"])
      expect(() => f.command({ [key]: [] })).to.throw("commander's own objects");
    expect(() => f.program({ configureHelp: { formatHelp() {} } })).to.throw('no option "formatHelp"');
    expect(() => f.option({ hiden: true })).to.throw('Did you mean "hidden"?');
    expect(() =>
      f
        .command()
        .input(z.string())
        .output(NOTHING)
        .handler(() => ({})),
    ).to.throw("must describe an object");
    expect(() =>
      f
        .command()
        .input(z.object({ a: f.option({ conflicts: "b" }).boolean() }))
        .output(NOTHING)
        .handler(() => ({})),
    ).to.throw('refers to "b"');
  });

  it("is a CLI of its own, with no config file", async () => {
    const script = `import { f } from "jobwright"; import { z } from "zod";
      await f.command({ exitOverride: (exit) => console.error(exit.code) }).input(z.object({ name: f.argument().string(), loud: z.boolean() })).output(z.object({ text: z.string() }))
        .handler(({ name }) => { console.log("chatter"); if (name === "exit") process.exit(2); return { text: name }; }).parseAsync(process.argv);`;
    const project = createProject({ "greet.js": script, "job-runner.config.ts": "throw new Error();" });
    expect(jsonOf(await project.node(["greet.js", "--json", "007"]))).to.deep.equal({ text: "007" });
    expect(expectSuccess(await project.node(["greet.js", "-h"])).stdout).to.match(/^Usage: greet \[options\] <name>/);
    expect(await project.node(["greet.js"])).to.include({
      code: 1,
      stderr: "error: missing required argument 'name'\ncommander.missingArgument\n",
    });
    expect(JSON.parse((await project.node(["greet.js", "exit", "--json"])).stdout).error.message).to.include(
      "exit code 2",
    );
    expectRefusal(await project.node(["greet.js", "--loud", "true"]), "could be its value or an argument");
  });

  for (const [version, zod] of Object.entries(ZODS)) {
    it(`keeps its settings through zod's methods and inside defineJob, on ${version}`, async () => {
      const top = `const { f } = jw; const base = z.object({ a: f.option({ short: "a", env: "A" }).number().min(1).optional().describe("The a") });
        const more = z.object({ files: f.argument().array(z.string()).describe("Files").default([]) });`;
      const schema = `base.extend({ ...more.shape, b: f.option({ short: "b", hidden: true }).schema(z.string().default("x")).describe("Secret") })`;
      const project = createProject(
        { "jobs/it.ts": jobSource(`schema: ${schema}, handler: ${ECHO}`, top) },
        { zod, env: { A: "7" } },
      );
      expect(jsonOf(await project.run("it", ["1", "-b", "y", "2"]))).to.deep.equal({ a: 7, b: "y", files: ["1", "2"] });
      expect(jsonOf(await project.run("it", ["-a3"]))).to.deep.equal({ a: 3, b: "x", files: [] });
      expect((await project.run("it", ["-h"])).stdout)
        .to.include("[files...]")
        .and.include("Variable: A")
        .and.not.include("Secret");
    });
  }
});
