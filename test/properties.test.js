import { readdirSync } from "node:fs";
import { deserialize } from "node:v8";
import { expect } from "chai";
import fc from "fast-check";
import { defineJob, f } from "jobwright";
import { isUserError } from "jobwright/plugin";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { z as z3 } from "zod3";
import { text, toJson, typedValue, wordsFor } from "./support/arbitraries.js";
import { startCloud } from "./support/cloud.js";
import { createProject, expectRefusal, expectSuccess, handlerSource, jobSource, jsonOf } from "./support/project.js";

const SEEDED = { seed: 20_260_301, numRuns: 500 };

for (const [version, zod] of Object.entries({ "zod 4": z, "zod 3": z3 })) {
  describe(`for generated schemas, on ${version}`, () => {
    const jobFor = (source) =>
      defineJob({
        schema: zod.object({ someValue: new Function("z", `return ${source}`)(zod) }),
        handler: (args) => args.someValue,
      });

    it("a value comes back from the command line, and from JSON", () =>
      fc.assert(
        fc.asyncProperty(typedValue, async ({ source, value }) => {
          for (const args of [wordsFor("some-value", value), { someValue: JSON.parse(toJson(value)) }]) {
            expect((await testJob(jobFor(source), { args })).result).to.deep.equal(value);
          }
        }),
        SEEDED,
      ));

    it("any command line runs, or gives a clean error", () => {
      const flag = fc.constantFrom(
        "--some-value",
        "--someValue",
        "--no-some-value",
        "--some-value.a",
        "--some-value.__proto__.x",
        "--some-value.constructor.prototype.x",
        "--__proto__",
        "-s",
        "-",
      );
      const word = fc.oneof(
        flag,
        text,
        fc.json({ maxDepth: 2 }),
        fc.tuple(flag, text).map((pair) => pair.join("=")),
        fc.constant('{"__proto__":{"x":1}}'),
      );
      return fc.assert(
        fc.asyncProperty(
          typedValue,
          fc.array(word, { maxLength: 5 }),
          fc.boolean(),
          async ({ source }, args, isBuilt) => {
            const { schema } = jobFor(source).__metadata;
            const job = isBuilt
              ? f
                  .command()
                  .input(schema)
                  .output(zod.object({}))
                  .handler(() => ({}))
              : jobFor(source);
            await testJob(job, { args }).catch((error) => expect(isUserError(error), error.stack).to.equal(true));
            expect({}.x).to.equal(undefined);
          },
        ),
        SEEDED,
      );
    });
  });
}

describe("generated values, through the real binary,", () => {
  it("reach the handler unchanged as flags, as --args and in the cloud's payload", async () => {
    const samples = fc.sample(typedValue, { ...SEEDED, numRuns: 120 });
    const expected = Object.fromEntries(samples.map(({ value }, index) => [`f${index}`, value]));
    const schema = `z.object({ ${samples.map(({ source }, index) => `f${index}: ${source}`)} })`;
    const job = jobSource(
      `schema: ${schema}, handler: (args) => serialize(args).toString("base64")`,
      `import { serialize } from "node:v8";`,
    );
    const project = (await startCloud()).project({ "jobs/all.ts": job });
    const flags = Object.entries(expected).flatMap(([name, value]) => wordsFor(name, value));
    for (const [place, args] of [
      ["local", flags],
      ["local", ["--args", toJson(expected)]],
      ["cloud", flags],
    ]) {
      const result = jsonOf(await project.job([place, "run", "stag", "all", ...args, "--json"]));
      expect(deserialize(Buffer.from(result, "base64"))).to.deep.equal(expected);
    }
  });

  it("as paths, never escape the destination", async () => {
    const segment = fc.constantFrom("..", ".", "", "a", "b", "..a", "...", "C:", "~", "%2e%2e", " ..", "output");
    const path = fc
      .array(fc.tuple(segment, fc.constantFrom("/", "\\", "//")), { minLength: 1, maxLength: 5 })
      .map((parts) => `${parts.flat().join("")}x`);
    const project = createProject({
      "job-runner.config.ts": `export default { localOutputFilesPath: "a/b/c/d/e/f/output", environments: { stag: {} } };`,
      "jobs/it.ts": jobSource(`schema: z.object({ paths: z.array(z.string()) }),
        handler: ({ paths }) => Promise.all(paths.map((path) => jw.getFileWriter().writeText(path, "").catch(() => null)))`),
    });
    const written = jsonOf(await project.run("it", ["--json", JSON.stringify({ paths: fc.sample(path, SEEDED) })]));
    expect(written.filter(Boolean).length).to.be.within(50, 450);
    for (const each of written.filter(Boolean))
      expect(each).to.satisfy((file) => file.startsWith(project.path("a/b/c/d/e/f/output/")));
    expect(
      readdirSync(project.path("a"), { recursive: true }).filter(
        (name) => name.endsWith("x") && !name.startsWith("b/c/d/e/f/output/"),
      ),
    ).to.deep.equal([]);
  });
});

describe("hostile sizes and characters", () => {
  it("are refused past the stated limits", async () => {
    const project = createProject({
      "jobs/it.ts": jobSource("schema: z.object({ a: z.any() }), handler() {}"),
      "big.json": `{"a":"${"x".repeat(2 ** 25)}"}`,
    });
    const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
    expectSuccess(await project.run("it", ["--args", nested(100)]));
    expectRefusal(await project.run("it", ["--args", nested(50_000)]), "limit of 100 levels");
    expectRefusal(await project.run("it", ["--args", "@big.json"]), "limit of 32 MiB");
    expectRefusal(await project.run("it", ["--args", '{"a":{"__proto__":{"x":1}}}']), "__proto__");
  });

  it("cannot drive the terminal from a remote log or a file's name", async () => {
    const job = handlerSource(
      `console.log("a\\x1b[2Jb\\x9bc"); context.log.info("d\\x1b]0;e\\x07"); await jw.getFileWriter().writeText("f\\x1b[2J", "");`,
    );
    const { stdout, stderr } = expectSuccess(
      await (await startCloud()).project({ "jobs/it.ts": job }).cloud("run", "it"),
    );
    expect(stdout).to.equal("a\\x1b[2Jb\\x9bc\n");
    expect(stderr)
      .to.include("d\\x1b]0;e\\x07")
      .and.include("out/f\\x1b[2J")
      .and.match(/^[ -~\n]+$/);
  });
});
