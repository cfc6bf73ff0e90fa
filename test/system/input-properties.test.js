import { deserialize } from "node:v8";
import { expect } from "chai";
import fc from "fast-check";
import { defineJob, f } from "jobwright";
import { isUserError } from "jobwright/plugin";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { z as z3 } from "zod3";
import { text, toJson, typedValue, wordsFor } from "../support/arbitraries.js";
import { startWarmCloud } from "../support/cloud.js";
import { jobSource, jsonOf } from "../support/project.js";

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
    const project = (await startWarmCloud()).project({ "jobs/all.ts": job });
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
});
