import { expect } from "chai";
import { defineJob, f } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { z as z3 } from "zod3";

/** Runs a program with one command, `db tag`, and gives what it wrote. */
async function run(words, versions = {}) {
  const seen = { out: "", err: "" };
  const configureOutput = { writeOut: (text) => (seen.out += text), writeErr: (text) => (seen.err += text) };
  const tag = f
    .command({ version: versions.tag })
    .input(z.object({ names: z.array(z.string()).optional(), limit: z.number().optional() }))
    .output(z.looseObject({}))
    .handler((input) => input);
  const db = f.program({ version: versions.db }).commands({ tag });
  const app = f.program({ version: versions.app, exitOverride: true, configureOutput }).commands({ db });
  await app.parseAsync(words, { from: "user" }).catch((error) => expect(error.name).to.equal("CommandExit"));
  return seen;
}

describe("--version", () => {
  const CASES = [
    ["db tag --version", { app: "1", db: "2", tag: "3" }, "3"],
    ["db tag -V", { app: "1", tag: "3" }, "3"],
    ["db tag --version", { app: "1", db: "2" }, "2"],
    ["db --version", { app: "1", db: "2", tag: "3" }, "2"],
    ["db --version", { app: "1", tag: "3" }, "1"],
    ["--version db tag", { app: "1", tag: "3" }, "1"],
  ];
  for (const [line, versions, expected] of CASES) {
    it(`prints ${expected} for "${line}" with ${JSON.stringify(versions)}`, async () => {
      expect(await run(line.split(" "), versions)).to.deep.equal({ out: `${expected}\n`, err: "" });
    });
  }
});

describe("a pasted value", () => {
  const CASES = [
    [["a\r", "b\r"], "'a\\x0d' ends with a carriage return"],
    [["“a”"], "the typographic quotes in '“a”' are part of the value"],
    [["‘Ada", "Lovelace’"], "the typographic quotes in '‘Ada'"],
  ];
  for (const [names, warning] of CASES) {
    it(`${JSON.stringify(names)} is kept, with one warning`, async () => {
      const { out, err } = await run(["db", "tag", "--names", ...names, "--json"]);
      expect(JSON.parse(out)).to.deep.equal({ names });
      expect(err).to.include(`warning: --names: ${warning}`);
      expect(err.trimEnd().split("\n")).to.have.length(1);
    });
  }

  it("gets no warning for an apostrophe or a quotation inside it", async () => {
    expect((await run(["db", "tag", "--names", "the boys’", "say “hi”"])).err).to.equal("");
  });
});

describe("a repeated --json", () => {
  it("keeps the input of each", async () => {
    const { out } = await run(["db", "tag", "--json", '{"limit":1}', "--json", '{"names":["a"]}', "--json"]);
    expect(JSON.parse(out)).to.deep.equal({ limit: 1, names: ["a"] });
  });
});

describe("a raw shape as a job's schema", () => {
  it("is read as its object", async () => {
    const job = defineJob({ schema: { limit: z.number().default(1) }, handler: (args) => args });
    expect((await testJob(job, { args: ["--limit", "5"] })).result).to.deep.equal({ limit: 5 });
    expect(job.__metadata.schema.parse({})).to.deep.equal({ limit: 1 });
  });

  it("is refused if it mixes versions of zod", () => {
    const schema = { a: z.number(), b: z3.number() };
    expect(() => defineJob({ schema, handler() {} })).to.throw("another major version of zod");
  });
});
