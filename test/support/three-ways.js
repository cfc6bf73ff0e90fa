// One table for the three ways to write a job: whatever the model gives, each of them must have.
import { ListToolsResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect } from "chai";
import { startWarmCloud } from "./cloud.js";
import { fixture } from "./fixtures.js";
import { expectRefusal, expectSuccess, jsonOf, ZODS } from "./project.js";
import { jobInTerminal, KEYS } from "./terminal.js";
import { validatorOf } from "./tools.js";

const FILES = fixture("three-ways");
const ARGS = ["0,7", "--since", "2026-03-01", "--times", "2"];
const RESULT = { text: "0,70,7", year: 2026, task: 0 };

/** `version` is a key of `ZODS`. */
export function describeThreeWays(version) {
  describe(`the three ways to write a job, on ${version},`, () => {
    let project;
    before(async () => {
      project = (await startWarmCloud()).project(FILES, {}, { zod: ZODS[version] });
    });

    for (const name of ["defined", "built", "plain/greet-user"]) {
      describe(`the job ${name}`, () => {
        it("is listed, and has help", async () => {
          expect(jsonOf(await project.job(["list", "--json"]))).to.deep.include({ name, description: "Greets" });
          expect(expectSuccess(await project.run(name, ["--help"])).stdout)
            .to.include(`${name} [options] <user>`)
            .and.include("Whom to greet");
        });

        it("takes words or JSON, and prints one JSON document", async () => {
          expect(expectSuccess(await project.run(name, ARGS)).stdout).to.equal("chatter\n");
          const result = await project.run(name, ["--json", ...ARGS]);
          expect([jsonOf(result), result.stderr]).to.deep.equal([RESULT, "chatter\n"]);
          expect(
            jsonOf(await project.run(name, ["--json", '{"user":"0,7","since":"2026-03-01","times":2}'])),
          ).to.deep.equal(RESULT);
          expect(jsonOf(await project.run(name, [...ARGS, "--json", "--tasks", "2"]))).to.deep.equal([
            RESULT,
            { ...RESULT, task: 1 },
          ]);
        });

        it("fails in words, or as JSON", async () => {
          expectRefusal(await project.run(name, ["x", "--times", "many"]), "xpected number, received nan");
          const invalid = await project.run(name, ["--json"]);
          expect([invalid.code, JSON.parse(invalid.stdout).error.issues]).to.deep.equal([
            1,
            [{ path: ["user"], code: "required", message: "Required" }],
          ]);
          const thrown = await project.run(name, ["nobody", "--json"]);
          expect([thrown.code, JSON.parse(thrown.stdout)]).to.deep.equal([1, { error: { message: "No such user" } }]);
        });

        it("is an MCP tool", async () => {
          const { tools } = ListToolsResultSchema.parse(jsonOf(await project.run(name, ["--llms"])));
          expect(tools.map((tool) => tool.name)).to.deep.equal(["help", name]);
          const [accepts, returns] = [validatorOf(tools[1].inputSchema), validatorOf(tools[1].outputSchema)];
          expect([
            accepts({ user: "x", since: "2026-03-01T00:00:00Z" }),
            accepts({ times: 2 }),
            returns(RESULT),
            returns({}),
          ]).to.deep.equal([true, false, true, false]);
          expect(jsonOf(await project.job(["--llms"])).tools).to.deep.include(tools[1]);
        });

        it("prompts", async () => {
          const terminal = jobInTerminal(project, ["local", "run", "stag", name, "-i", "--json", "--times", "3"]);
          await terminal.answer("Whom to greet", "ab", KEYS.enter);
          await terminal.answer("--since", KEYS.enter);
          await terminal.answer("Run it?", KEYS.enter);
          expect((await terminal.done).screen).to.include('"text": "ababab"');
        });

        it("runs in the cloud, and its results come back in task order", async () => {
          expect(jsonOf(await project.cloud("run", name, ...ARGS, "--json", "--tasks", "2"))).to.deep.equal([
            RESULT,
            { ...RESULT, task: 1 },
          ]);
        });
      });
    }
  });
}
