import { ListToolsResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect } from "chai";
import { createProject, jobSource, jsonOf, ZODS } from "../support/project.js";
import { validatorOf } from "../support/tools.js";

describe("--llms", () => {
  for (const [version, zod] of Object.entries(ZODS)) {
    it(`describes every kind of field as it is typed in, on ${version}`, async () => {
      const schema = `z.object({ at: z.date(), big: z.bigint().default(5n), size: z.string().min(2).regex(/^a/).transform((s) => s.length),
        n: jw.f.option({ short: "n", env: "COUNT" }).number().int().positive().max(9).describe("A count").optional(), mail: z.string().email().nullable(),
        pair: z.tuple([z.string(), z.number()]), tags: z.set(z.enum(["a", "b"])), map: z.record(z.string(), z.boolean()), tree, again: tree.optional(),
        odd: z.custom(() => true).optional(), kind: z.discriminatedUnion("t", [z.object({ t: z.literal(1) }), z.object({ t: z.literal("x") })]) })`;
      const project = createProject(
        {
          "jobs/all.ts": jobSource(
            `schema: ${schema}, output: z.object({ at: z.date(), n: z.number().transform(String) }), handler: ({ at }) => ({ at, n: 1 })`,
            "const tree: any = z.lazy(() => z.object({ children: z.array(tree) }));",
          ),
          "jobs/list.ts": jobSource("output: z.array(z.number()), handler: () => []", `console.log("top");`),
          "jobs/broken.ts": "throw new Error('broken'); export default async () => {};",
        },
        { zod },
      );
      const listing = await project.job(["--llms"]);
      const [help, all, list, ...rest] = ListToolsResultSchema.parse(jsonOf(listing)).tools;
      expect([help.name, list._meta.resultSchema.type, rest]).to.deep.equal(["help", "array", []]);
      expect(help.description).to.include("job local run <stag> --json '<input>' <name>");
      expect(listing.stderr).to.include("broken is left out");
      expect(all.inputSchema.properties.n).to.deep.equal({
        type: "integer",
        exclusiveMinimum: 0,
        maximum: 9,
        description: "A count",
      });

      const accepts = validatorOf(all.inputSchema);
      const input = {
        at: "2026-03-01T00:00:00Z",
        big: "9007199254740993",
        size: "abc",
        mail: null,
        pair: ["a", 1],
        tags: ["a"],
        map: { x: true },
        tree: { children: [{ children: [] }] },
        kind: { t: 1 },
      };
      expect(accepts(input)).to.equal(true);
      for (const wrong of [
        { size: "bc" },
        { size: "a" },
        { mail: "x" },
        { pair: ["a"] },
        { tree: { children: [{}] } },
        { extra: 1 },
      ]) {
        expect(accepts({ ...input, ...wrong }), JSON.stringify(wrong)).to.equal(false);
      }
      const result = jsonOf(await project.job(["local", "run", "stag", "--json", JSON.stringify(input), "all"]));
      expect([result.n, validatorOf(all.outputSchema)(result)]).to.deep.equal(["1", true]);
    });
  }
});
