// The oldest zod of each range in peerDependencies, and 4.1. zod 3.25.0 was published without its code.
import { pathToFileURL } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { expect } from "chai";
import { defineJob } from "jobwright";
import { testJob } from "jobwright/testing";
import { fixture } from "../support/fixtures.js";
import { FLAG_CASES } from "../support/flag-cases.js";
import { ECHO, expectRefusal, jobSource, jsonOf, projectAt, ROOT, scratchFolder } from "../support/project.js";
import { installed } from "../support/toolbox.js";

const RUNNER_WORDS = /^(--args|-a|--order-id=--help)$/;
const spelledOut = new Function("console", `return ${ECHO}`)({ log: JSON.parse });

for (const [name, entry, setMessages] of [
  ["zod-3.25", "dist/esm/index.js", `z.setErrorMap(() => ({ message: "In our words" }));`],
  ["zod-4.0", "index.js", `z.config({ customError: () => "In our words" });`],
  ["zod-4.1", "index.js", `z.config({ customError: () => "In our words" });`],
]) {
  describe(`a project on ${name}`, () => {
    let project;
    before(async () => {
      project = projectAt(scratchFolder())
        .write({ ...fixture("three-ways"), "package.json": { name: "service", type: "module" } })
        .write({ "job-runner.config.ts": "export default { environments: { stag: {} } };" })
        .link("node_modules/jobwright", ROOT)
        .link("node_modules/zod", await installed("zods", name));
    });

    it("reads flags, and words mistakes, as the newest zod does", async () => {
      const { z } = await import(pathToFileURL(await installed("zods", `${name}/${entry}`)));
      const wrong = [];
      for (const { schema, aliases, cases } of Object.values(FLAG_CASES)) {
        const job = defineJob({ schema: new Function("z", `return ${schema}`)(z), aliases, handler: spelledOut });
        for (const [args, expected] of cases.filter(([args]) => !args.some((word) => RUNNER_WORDS.test(word)))) {
          const outcome = await testJob(job, { args }).catch((error) => error);
          const isRight =
            typeof expected === "string"
              ? outcome.message?.includes(expected)
              : isDeepStrictEqual(outcome.result, expected);
          if (!isRight) wrong.push({ args, expected, actual: outcome.result ?? outcome.message.slice(0, 200) });
        }
      }
      expect(wrong).to.deep.equal([]);
    });

    it("runs and describes each way to write a job", async () => {
      for (const job of ["defined", "built", "plain/greet-user"]) {
        const result = await project.run(job, ["0,7", "--since", "2026-03-01", "--times", "2", "--json"]);
        expect(jsonOf(result)).to.deep.equal({ text: "0,70,7", year: 2026, task: 0 });
        expect((await project.run(job, ["--help"])).stdout).to.include("Whom to greet");
      }
    });

    it("keeps its own messages, and its marks on a field", async () => {
      const options = `schema: z.object({ code: jw.secretInput().min(4).describe("A code").optional() }),
        handler: ({ code }, { log }) => log.info("Trying " + code)`;
      project.write({ "jobs/own.ts": jobSource(options, setMessages) });
      expectRefusal(await project.run("own", ["--code", "a"]), "--code: In our words");
      expect((await project.run("own", ["--code", "abcd"])).stderr).to.equal("Trying ***\n");
    });
  });
}
