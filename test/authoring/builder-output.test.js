import { expect } from "chai";
import { defineJob, f } from "jobwright";
import { z } from "zod";
import { createProject, expectSuccess, jsonOf } from "../support/project.js";

const NOTHING = z.object({});

/** Runs a route as the subcommand `it`, and gives all that can be seen of the run. */
async function run(route, words, config = {}) {
  const seen = { out: "", err: "" };
  const configureOutput = {
    writeOut: (text) => (seen.out += text),
    writeErr: (text) => (seen.err += text),
  };
  const program = f.program({ ...config, exitOverride: true, configureOutput }).router({ it: route });
  await program.parseAsync(words, { from: "user" }).catch((error) => (seen.thrown = error.code ?? error.message));
  if (process.exitCode) seen.exitCode = process.exitCode;
  process.exitCode = undefined;
  return seen;
}

const echo = (shape, config) =>
  f
    .command(config)
    .input(z.object(shape))
    .output(z.any())
    .handler((input) => input);

const inputOf = async (route, ...words) => JSON.parse((await run(route, ["it", "--json", ...words])).out);

describe("a field's parse", () => {
  const split = (text) => text.split(",");
  const lists = echo({
    ids: f.argument({ parse: split }).array(z.string()).optional(),
    tags: f.option({ parse: split, env: "PARSED_TAGS", preset: "x,y" }).array(z.string()).optional(),
    on: f
      .option({ parse: (text) => text === "ja" })
      .boolean()
      .optional(),
  });
  afterEach(() => delete process.env.PARSED_TAGS);

  it("takes one word, a preset or a variable, and never JSON", async () => {
    expect(await inputOf(lists, "--tags", "a,b", "c,d")).to.deep.equal({ tags: ["a", "b"], ids: ["c", "d"] });
    expect(await inputOf(lists, "--on", "ja", "--tags")).to.deep.equal({ on: true, tags: ["x", "y"] });
    expect(await inputOf(lists, '{"tags":["a,b"]}')).to.deep.equal({ tags: ["a,b"] });
    process.env.PARSED_TAGS = "e,f";
    expect(await inputOf(lists)).to.deep.equal({ tags: ["e", "f"] });
  });

  it("makes an invalid argument of a throw, and of a value that the schema refuses", async () => {
    const sized = echo({ size: f.option({ parse: (text) => BigInt(text) }).schema(z.bigint().positive()) });
    const { err } = await run(sized, ["it", "--size", "x"]);
    expect(err).to.equal("error: invalid argument 'size': Cannot convert x to a BigInt\n");
    expect((await run(sized, ["it", "--size", "0"])).thrown).to.equal("commander.invalidArgument");
    expect(() => f.option({ parse: "int" })).to.throw("parse needs a function");
  });
});

describe("a field's name", () => {
  const named = echo({ source: f.argument({ name: "file" }).string(), max: f.option({ name: "limit" }).number() });

  it("replaces the flag, and leaves the key", async () => {
    expect(await inputOf(named, "a", "--limit", "1")).to.deep.equal({ source: "a", max: 1 });
    expect((await run(named, ["it", "a", "--max", "1"])).thrown).to.equal("commander.unknownOption");
    expect(() => f.option({ name: "two words" })).to.throw("cannot be a flag's name");
  });

  it("is in help and errors", async () => {
    expect((await run(named, ["it", "-h"])).out)
      .to.include("[options] <file>")
      .and.include("--limit <value>");
    expect((await run(named, ["it", "--limit", "1"])).err).to.equal("error: missing required argument 'file'\n");
  });
});

it("reads a boolean's variable in any case", async () => {
  const route = echo({ on: f.option({ env: "SWITCH_WORD" }).boolean() });
  const read = (text) => {
    process.env.SWITCH_WORD = text;
    return inputOf(route).finally(() => delete process.env.SWITCH_WORD);
  };
  for (const text of ["YES", "y", "On", "T", "True", "1"]) expect(await read(text)).to.deep.equal({ on: true });
  for (const text of ["No", "N", "OFF", "f", "FALSE", ""]) expect(await read(text)).to.deep.equal({ on: false });
  expect((await read("maybe")).error.message).to.include("expected boolean");
});

describe("render", () => {
  const greet = f
    .command()
    .input(z.object({ who: z.string() }))
    .output(z.string())
    .render(async (text, { input }) => (input.who === "nobody" ? undefined : `${text}, ${input.who}`))
    .handler((_, { json, command }) => `${command.name()} ${json}`);

  it("prints a string, except under --json", async () => {
    expect((await run(greet, ["it", "--who", "Ada"])).out).to.equal("it false, Ada\n");
    expect((await run(greet, ["it", "--who", "nobody"])).out).to.equal("");
    expect(await inputOf(greet, "--who", "Ada")).to.equal("it true");
  });

  it("prints for a job, except under --json or invokeJob", async () => {
    const project = createProject({
      "jobs/it.ts": `import { f } from "jobwright"; import { z } from "zod";
        export default f.command().input(z.object({})).output(z.string()).render((text) => "Shown: " + text)
          .handler((_, { json, command }) => command.name() + " " + json);`,
      "jobs/outer.ts": `import { defineJob, invokeJob } from "jobwright";
        export default defineJob({ handler: () => invokeJob("it") });`,
    });
    expect(expectSuccess(await project.run("it")).stdout).to.equal("Shown: it false\n");
    expect(expectSuccess(await project.run("it", ["--tasks", "1"])).stdout).to.include("Shown: it false\n");
    const asJson = await project.run("it", ["--json"]);
    expect(jsonOf(asJson)).to.equal("it true");
    expect(jsonOf(await project.run("it", ["--tasks", "1", "--json"]))).to.equal("it true");
    expect(asJson.stderr).to.not.include("Shown");
    expect(expectSuccess(await project.run("outer")).stdout).to.equal("");
  });
});

describe("renderError", () => {
  const failing = (config) =>
    f
      .command(config)
      .input(z.object({ n: z.number().optional() }))
      .output(NOTHING)
      .handler(() => Promise.reject(new Error("boom")));
  const outer = { renderError: (error, { json }) => (json ? { failed: error.message } : `outer: ${error.message}`) };

  it("is the nearest one, and sets the exit code", async () => {
    expect(await run(failing(), ["it"], outer)).to.deep.equal({ out: "", err: "outer: boom\n", exitCode: 1 });
    expect((await run(failing({ renderError: () => "own" }), ["it"], outer)).err).to.equal("own\n");
    const asJson = await run(failing(), ["it", "--json"], outer);
    expect(asJson).to.deep.equal({ out: '{\n  "failed": "boom"\n}\n', err: "", exitCode: 1 });
  });

  it("gets invalid input, but no usage error", async () => {
    expect((await run(failing(), ["it", "--n", "x"], outer)).err).to.match(/^outer: .*expected number/);
    expect((await run(failing(), ["it", "--what"], outer)).thrown).to.equal("commander.unknownOption");
  });

  it("leaves one JSON document if it throws", async () => {
    const seen = await run(failing({ renderError: (error) => Promise.reject(error) }), ["it", "--json"]);
    expect([JSON.parse(seen.out), seen.thrown]).to.deep.equal([{ error: { message: "boom" } }, "boom"]);
  });
});

describe("what is built", () => {
  it("has a type, a heading in its parent's help, and a version flag of its choice", async () => {
    const route = echo({}, { helpGroup: "Data:" });
    expect([route.type, f.program().router({ route }).type]).to.deep.equal(["command", "program"]);
    expect((await run(route, ["-h"])).out).to.match(/Data:\n {2}it .*\n\nCommands:\n {2}help/);
    expect((await run(route, ["-r"], { version: "2.0", versionOption: { flags: "-r, --rev" } })).out).to.equal("2.0\n");
  });

  it("prints no result as null, and is still listed as a tool", async () => {
    const silent = f
      .command()
      .input(NOTHING)
      .output(z.void())
      .handler(() => {});
    expect(await inputOf(silent)).to.equal(null);
    expect(JSON.parse((await run(silent, ["--llms"])).out).tools[1].name).to.equal("it");
    const unfinished = f.command().input(NOTHING).output({});
    expect(() => unfinished.handler(() => {})).to.throw("zod");
  });

  it("has an empty object schema in its metadata, for a job without one", () => {
    expect(defineJob({ handler() {} }).__metadata.schema.shape).to.deep.equal({});
  });
});
