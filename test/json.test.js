import { ListToolsResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect } from "chai";
import { startCloud } from "./support/cloud.js";
import {
  createProject,
  ECHO,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jobSource,
  jsonOf,
  ZODS,
} from "./support/project.js";
import { validatorOf } from "./support/tools.js";

const errorOf = ({ code, stdout }) => [code, JSON.parse(stdout).error];

describe("--json", () => {
  const project = createProject({
    "jobs/noisy.ts": handlerSource(
      `writeSync(1, "fd\\n"); execSync("echo sync", { stdio: "inherit" }); await once(spawn("echo", ["child"], { stdio: "inherit" }), "close");
      return { at: new Date(0), big: 2n ** 64n, set: new Set([1]), odd: NaN, text: "\\u009b\\u001b" };`,
      `import { writeSync } from "node:fs"; import { execSync, spawn } from "node:child_process"; import { once } from "node:events"; console.log("top");`,
    ),
    "jobs/wrong.ts": jobSource(
      "output: z.object({ rows: z.array(z.object({ id: z.number() })) }), handler: () => ({ rows: [{ id: '1' }] })",
    ),
    "jobs/exits.ts": jobSource("schema: z.object({ code: z.number() }), handler: ({ code }) => process.exit(code)"),
    "jobs/loop.ts": handlerSource("const a: any = {}; a.a = a; return a;"),
    "jobs/own.ts": jobSource(`schema: z.object({ json: z.boolean() }), handler: ${ECHO}`),
  });

  it("keeps every other print out of stdout, also when that is a file", async () => {
    const { stderr } = expectSuccess(await project.shell("job local run stag noisy --json > out.json"));
    expect(JSON.parse(project.read("out.json"))).to.deep.equal({
      at: "1970-01-01T00:00:00.000Z",
      big: "18446744073709551616",
      set: [1],
      odd: "NaN",
      text: "\u009b\u001b",
    });
    expect(project.read("out.json")).to.match(/^[ -~\n]+$/);
    expect(stderr).to.equal("top\nfd\nsync\nchild\n");
  });

  it("fails a result that does not match the output schema, and names the field", async () => {
    expectRefusal(await project.run("wrong"), "rows.0.id: Expected number, received string");
    expect(errorOf(await project.run("wrong", ["--json"]))[1].issues[0].path).to.deep.equal(["rows", 0, "id"]);
  });

  it("prints a document however the run ends", async () => {
    expect(jsonOf(await project.run("exits", ["--code", "0", "--json"]))).to.equal(null);
    expect(errorOf(await project.run("exits", ["--code", "3", "--json"]))).to.deep.equal([
      3,
      { message: "The process ended with the exit code 3." },
    ]);
    for (const [words, text] of [
      ["stag loop --json", "The job ran, but its result"],
      ["nowhere loop --json", "Unknown environment"],
      ["--json stag nothing", "Unknown job"],
      ["stag exits --json nonsense", "not valid JSON"],
      ["stag exits --code 1 --json --tasks 2", "2 of 2 tasks failed"],
    ]) {
      const [code, { message }] = errorOf(await project.job(["local", "run", ...words.split(" ")]));
      expect([code, message]).to.satisfy(() => code === 1 && message.includes(text), message);
    }
  });

  it("belongs to a job that declares it, except before the job's name", async () => {
    expect(jsonOf(await project.run("own", ["--json"]))).to.deep.equal({ json: true });
    const result = await project.job(["local", "run", "stag", "--json", '{"json":false}', "own"]);
    expect([jsonOf(result), result.stderr]).to.deep.equal([null, '{"json":false}\n']);
  });

  it("brings a large result back from the cloud, and logs none unless it is asked for", async () => {
    const cloud = await startCloud();
    const remote = cloud.project({
      "jobs/big.ts": handlerSource(`process.stderr.write("no newline"); return "é".repeat(300_000);`),
    });
    expectSuccess(await remote.cloud("run", "big"));
    expect(JSON.stringify(cloud.logging.entries).length).to.be.below(5000);
    expect(jsonOf(await remote.cloud("run", "big", "--json"))).to.equal("é".repeat(300_000));
    expect(jsonOf(await remote.cloud("run", "big", "--json", "--async")).execution).to.match(/^service-stag-big-/);
  });
});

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
          "jobs/broken.ts": "throw new Error('broken');",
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
