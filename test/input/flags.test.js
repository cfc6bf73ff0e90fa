import { expect } from "chai";
import { defineJob } from "jobwright";
import { isUserError } from "jobwright/plugin";
import { testJob } from "jobwright/testing";
import { FLAG_CASES } from "../support/flag-cases.js";
import { createProject, ECHO, expectRefusal, jobSource, jsonOf, ZODS } from "../support/project.js";

const RUNNER_WORDS = /^(--args|-a|--order-id=--help)$/;

/** What `ECHO` would print, as a value. */
const spelledOut = new Function("console", `return ${ECHO}`)({ log: JSON.parse });

for (const [version, zod] of Object.entries(ZODS)) {
  const { z } = await import(zod);

  describe(`flags on ${version}`, () => {
    const projectWith = (options) =>
      createProject({ "jobs/it.ts": jobSource(`${options}, handler: ${ECHO}`) }, { zod });

    for (const [topic, { schema, aliases, cases }] of Object.entries(FLAG_CASES)) {
      describe(topic, () => {
        const job = defineJob({ schema: new Function("z", `return ${schema}`)(z), aliases, handler: spelledOut });
        const project = projectWith(`schema: ${schema}, aliases: ${JSON.stringify(aliases)}`);

        async function expectInProcess(args, expected) {
          const outcome = await testJob(job, { args }).catch((error) => error);
          if (typeof expected !== "string") return expect(outcome.result, outcome.stack).to.deep.equal(expected);
          expect(isUserError(outcome), outcome.stack).to.equal(true);
          for (const text of ["Validation error:", expected, "Usage: job"]) expect(outcome.message).to.include(text);
        }

        async function expectFromBinary(args, expected) {
          const result = await project.run("it", args);
          if (typeof expected !== "string") return expect(jsonOf(result)).to.deep.equal(expected);
          expectRefusal(result, "Validation error:", expected, "Usage: job local run stag it");
        }

        for (const [args, expected] of cases) {
          // testJob has none of the runner's flags, so only the binary can show how they meet the job's.
          const meetsRunner = args.some((word) => RUNNER_WORDS.test(word));
          it(JSON.stringify(args), () => (meetsRunner ? expectFromBinary : expectInProcess)(args, expected));
        }
      });
    }

    it("reads --args from a file or stdin, and otherwise leaves stdin alone", async () => {
      const project = projectWith("schema: z.object({ n: z.number() })").write({ "a.json": '\uFEFF{"n":1}' });
      expect(jsonOf(await project.run("it", ["--args", "@a.json"]))).to.deep.equal({ n: 1 });
      expect(jsonOf(await project.run("it", ["--args", "-"], { input: '{"n":2}' }))).to.deep.equal({ n: 2 });
      expectRefusal(await project.job(["local", "run", "stag"], { input: "it" }), "Name a job");
    });

    it("gives flags before the job's name to the runner", async () => {
      const project = projectWith("schema: z.object({ args: z.string() })");
      const result = await project.job(["local", "run", "--args", '{"args":"x"}', "stag", "it"]);
      expect(jsonOf(result)).to.deep.equal({ args: "x" });
    });

    it("refuses fields whose flags collide, naming both", async () => {
      const twins = projectWith("schema: z.object({ userId: z.string(), userID: z.string() })");
      expectRefusal(await twins.run("it", ["--help"]), '"userId" and "userID"');
      const negation = projectWith("schema: z.object({ cache: z.boolean(), noCache: z.string() })");
      expectRefusal(await negation.run("it"), '"cache" and "noCache"', "--no-cache");
    });
  });
}
