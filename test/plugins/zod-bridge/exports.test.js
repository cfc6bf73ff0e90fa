import { expect } from "chai";
import { createProject, jobSource, jsonOf, ZODS } from "../../support/project.js";

for (const [version, zod] of Object.entries(ZODS)) {
  describe(`flags on ${version}`, () => {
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
