import { expect } from "chai";
import { FLAG_CASES } from "./support/flag-cases.js";
import { createProject, ECHO, expectRefusal, expectSuccess, jobSource, jsonOf, ZODS } from "./support/project.js";

for (const [version, zod] of Object.entries(ZODS)) {
  describe(`flags on ${version}`, () => {
    const projectWith = (options) =>
      createProject({ "jobs/it.ts": jobSource(`${options}, handler: ${ECHO}`) }, { zod });

    for (const [topic, { schema, aliases, cases }] of Object.entries(FLAG_CASES)) {
      describe(topic, () => {
        let project;
        before(() => {
          project = projectWith(`schema: ${schema}, aliases: ${JSON.stringify(aliases)}`);
        });
        for (const [argv, expected] of cases) {
          it(JSON.stringify(argv), async () => {
            const result = await project.run("it", argv);
            if (typeof expected === "string")
              expectRefusal(result, "Validation error:", expected, "Usage: job local run stag it");
            else expect(jsonOf(result)).to.deep.equal(expected);
          });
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

    it("shows help in a box that fits 80 columns", async () => {
      const project =
        projectWith(`description: "${"Long words. ".repeat(20)}", examples: ["job local run stag it --kind a"],
        schema: z.object({ kind: z.enum(["a", "b"]).describe("Which kind"), maxRows: z.number().describe("Cap").default(5) })`);
      const { stdout } = expectSuccess(await project.run("it", ["-h"]));
      const lines = stdout.trimEnd().split("\n");
      expect(Math.max(...lines.map((line) => line.length))).to.be.at.most(80);
      expect(lines[0]).to.match(/╭─+╮/);
      expect(lines.map((line) => line.slice(4, -1).trimEnd()).join("\n")).to.include(
        "Usage: job local run stag it [options]\n\nOptions:\n  --kind <enum> (required)\n      Which kind\n      Values: a, b\n" +
          "  --max-rows <number>\n      Cap\n      Default: 5\n\nExamples:\n  job local run stag it --kind a",
      );
    });

    it("exports the bridge's functions", async () => {
      const source = jobSource(`handler() {
        const schema = z.object({ userId: z.string(), ids: z.array(z.number()), on: z.boolean({ message: "say" }).optional() });
        console.log(JSON.stringify([
          jw.formatZodError(schema.safeParse({ ids: [NaN], on: 1 }).error),
          jw.schemaToParseArgsOptions(schema),
          jw.coerceToSchema({ userId: "1", ids: "2", on: "false", other: "x" }, schema),
          jw.extractFieldInfo(z.enum(["a"]).describe("d").default("a")),
          jw.generateSchemaHelp(z.object({ file: jw.fileInput().optional() })),
          jw.generateFullHelp(z.object({}), { name: "x" }),
        ]));
      }`);
      expect(jsonOf(await createProject({ "jobs/it.ts": source }, { zod }).run("it"))).to.deep.equal([
        "Validation error:\n  --userId: Required\n  --ids.0: Expected number, received nan\n  --on: say",
        {
          userId: { type: "string" },
          "user-id": { type: "string" },
          ids: { type: "string", multiple: true },
          on: { type: "boolean" },
        },
        { userId: "1", ids: [2], on: false, other: "x" },
        { typeName: "enum", isOptional: true, defaultValue: "a", enumValues: ["a"], description: "d" },
        "Options:\n  --file",
        "Usage: job x [options]",
      ]);
    });
  });
}
