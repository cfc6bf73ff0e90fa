import { parseArgs } from "node:util";
import { expect } from "chai";
import { defineJob, f, schemaToParseArgsOptions } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { z as z3 } from "zod3";
import { createProject, expectRefusal, jsonOf } from "../../support/project.js";

/** The handler's arguments, or the message of the refusal. */
const outcomeOf = (job, args) =>
  testJob(job, { args }).then(
    ({ result }) => result,
    (error) => error.message,
  );

/** Each case is a command line, then the arguments that the handler must get, or the text of the refusal. */
function check(jobs, cases) {
  for (const [words, expected] of cases) {
    it(JSON.stringify(words), async () => {
      for (const job of jobs) {
        const outcome = await outcomeOf(job, words);
        if (typeof expected === "string") expect(outcome).to.be.a("string").that.includes(expected);
        else expect(outcome).to.deep.equal(expected);
      }
    });
  }
}

/** The same fields as a `defineJob` job and as a command. */
function jobsOf(shape) {
  const schema = z.object(shape);
  const echo = (args) => args;
  return [defineJob({ schema, handler: echo }), f.command().input(schema).output(z.looseObject({})).handler(echo)];
}

const purge = jobsOf({
  ids: f.argument().array(z.string()),
  apply: f.option({ short: "p" }).boolean().optional(),
  force: f.option({ preset: true }).boolean().optional(),
});

describe("a word after a switch", () => {
  const off = ["no", "No", "n", "off", "0", "false", "False", "disabled", "", "=false", "no\r", "“no”"];
  const on = ["yes", "Y", "on", "1", "true", "TRUE"];
  check(purge, [
    ...off.map((word) => [["u1", "--apply", word], `'${word}' could be its value or an argument. Write --apply=false`]),
    ...on.map((word) => [["u1", "--apply", word], "Write --apply=true"]),
    [["u1", "-p", "no"], "Write -p=false"],
    [["u1", "--no-apply", "yes"], "Write --no-apply=true"],
    [["u1", "--force", "no"], "Write --force=false"],
    [["--apply", "u1", "no"], { ids: ["u1", "no"], apply: true }],
    [["no", "--apply"], { ids: ["no"], apply: true }],
    [["--apply", "--", "no"], { ids: ["no"], apply: true }],
    [["--apply=false", "no"], { ids: ["no"], apply: false }],
    [["--force", "u1"], { ids: ["u1"], force: true }],
  ]);
  check(jobsOf({ ids: f.argument().array(z.number()), apply: z.boolean() }), [
    [["7", "--apply", "0"], "Write --apply=false"],
    [["7", "--apply", "false"], { ids: [7], apply: false }],
    [["--apply", "7"], { ids: [7], apply: true }],
  ]);
  check(jobsOf({ apply: z.boolean().optional(), cache: z.union([z.boolean(), z.string()]).optional() }), [
    [["--apply", "no"], "If 'no' is the value of --apply, write --apply=false"],
    [["--apply", "false", "--cache", "no"], { apply: false, cache: "no" }],
    [["--no-cache=disk"], "Unexpected value 'disk'"],
  ]);
});

describe("a word after a switch that has one valid reading", () => {
  const switches = { force: z.boolean().optional(), all: z.boolean().optional() };
  const REFUSED = "could be its value or an argument";
  const remove = jobsOf({ id: f.argument().number(), ...switches });
  check(remove, [
    [["--force", "1"], { id: 1, force: true }],
    [["--no-force", "0"], { id: 0, force: false }],
    [["7", "--force", "0"], "--force=false"],
    [["--force", "0", "--all", "1"], "=true"],
  ]);
  check(jobsOf({ country: f.argument().string(), ...switches }), [
    [["--force", "NO"], { country: "NO", force: true }],
    [["SE", "--force", "false"], { country: "SE", force: false }],
    [["--force", "false", "--all", "NO"], REFUSED],
    [["--force", "false"], REFUSED],
  ]);
  check(jobsOf({ id: f.argument().number().optional(), ...switches }), [[["--force", "0"], REFUSED]]);
  check(jobsOf({ ids: f.argument().array(z.number()).min(2), ...switches }), [
    [["7", "--force", "0"], { ids: [7, 0], force: true }],
    [["7", "8", "--force", "0"], REFUSED],
  ]);
  check(jobsOf({ mode: f.argument().enum(["on", "off"]), n: f.argument().number().optional(), ...switches }), [
    [["--force", "off", "3"], { mode: "off", n: 3, force: true }],
    [["on", "--force", "1"], REFUSED],
  ]);
  const implying = f.option({ implies: { id: 5 } }).boolean();
  check(jobsOf({ id: f.argument().number(), force: implying }), [[["--force", "0"], REFUSED]]);

  it("is refused where JSON input holds the argument already", async () => {
    const project = createProject({
      "jobs/@f.ts": "export const rm = (id: number, force: boolean) => ({ id, force });",
    });
    expect(jsonOf(await project.run("f/rm", ["--force", "0", "--json"]))).to.deep.equal({ id: 0, force: true });
    expectRefusal(await project.run("f/rm", ["--args", '{"id":7}', "--force", "0"]), REFUSED);
    expectRefusal(await project.job(["local", "run", "--args", '{"id":7}', "stag", "f/rm", "--force", "0"]), REFUSED);
  });

  it("is refused where there are too many readings to try", async () => {
    const words = Array(40).fill(["--force", "no"]).flat();
    expect(await outcomeOf(remove[0], words)).to.include(REFUSED);
  });
});

describe("a value that resembles a flag which would lack its own value", () => {
  const shape = z
    .object({ sort: z.string(), name: z.string(), limit: z.number(), tags: z.array(z.string()) })
    .partial();
  check(jobsOf({ ...shape.shape, file: f.argument().string().optional() }), [
    [["--sort", "-name"], { sort: "-name" }],
    [["--sort", "-name", "--limit", "3"], { sort: "-name", limit: 3 }],
    [["--sort", "-limit", "a.csv"], { sort: "-limit", file: "a.csv" }],
    [["--sort", "-name", "a.csv"], { sort: "-name", file: "a.csv" }],
    [["--sort", "–limit", "a.csv"], { sort: "–limit", file: "a.csv" }],
    [["--tags", "-name", "Ada"], "looks like the flag --name"],
    [["--sort", "–limit", "3"], "looks like the flag --limit"],
    [["--sort", "-name=Ada"], "looks like the flag --name"],
    [["--tags", "a", "–name"], "looks like the flag --name"],
    [["–name"], "looks like the flag --name"],
  ]);
  check([defineJob({ schema: shape, handler() {} })], [[["--sort", "-name", "Ada"], "looks like the flag --name"]]);
});

describe("a value that looks like a flag", () => {
  const jobs = jobsOf({
    users: z.array(z.string()).optional(),
    note: z.string().optional(),
    dryRun: f.option({ short: "d" }).boolean().optional(),
  });
  const pasted = ["–dry-run", "—dry-run", "−−dry‑run", "–dryRun", "–DRYRUN", "–dry-run=true", "“--dry-run”"];
  const hidden = [" --dry-run", "\u200b--dry-run", "b\u00a0--dry-run"];
  check(jobs, [
    ...[...pasted, ...hidden].map((word) => [["--users", "a", word], `'${word}' looks like the flag --dry`]),
    [["--note", "-dry-run"], "For a value, write --note=-dry-run"],
    [["--users", "a", "–d"], "looks like the flag -d"],
    [["--users", "a", "–no-dry-run"], "looks like the flag --no-dry-run"],
    [["--users=–dry-run", "--note=-dry-run"], { users: ["–dry-run"], note: "-dry-run" }],
    [["--users", "–", "–5", "—Ada", "dry-run"], { users: ["–", "–5", "—Ada", "dry-run"] }],
    [["--note", "try --dry-run first"], { note: "try --dry-run first" }],
    [["--note", "-createdAt"], { note: "-createdAt" }],
  ]);
  check(purge, [
    [["u1", "–apply"], "For a value, put it last, after --"],
    [["u1", "--", "–apply"], { ids: ["u1", "–apply"] }],
  ]);
});

for (const [version, zod] of Object.entries({ "zod 4": z, "zod 3": z3 })) {
  describe(`a value that cannot be converted, on ${version}`, () => {
    const schema = zod
      .object({
        limit: zod.number(),
        ids: zod.array(zod.number()),
        size: zod.union([zod.literal("all"), zod.number()]),
        key: zod.bigint(),
        dryRun: zod.boolean(),
      })
      .partial();
    check(
      [defineJob({ schema, handler() {} })],
      [
        [["--limit", "1,000"], "--limit: Expected number, received nan\n  '1,000' is not a number. Write it like 1000"],
        [["--ids", "1,2"], "Put spaces between the items of a list."],
        [["--size", "10k"], "'10k' is not a number."],
        [["--key", "1,000"], "received '1,000'\n  Write only digits"],
        [["--dry-run=0"], "--dryRun: Expected boolean, received string\n  Write true or false, not '0'."],
        [["--no-dry-run=constructor"], "Write true or false, not 'constructor'."],
      ],
    );
  });
}

describe("aliases", () => {
  const schema = z.object({ collectionName: z.string(), dryRun: z.boolean(), maxAge: z.string() }).partial();
  const aliases = { collName: "collectionName", noWrites: "dryRun", D: "dryRun", MaxAge: "collectionName" };
  check(
    [defineJob({ schema, aliases, handler: (args) => args })],
    [
      [["--coll-name", "a", "--no-writes"], { collectionName: "a", dryRun: true }],
      [["--collName", "a", "-D"], { collectionName: "a", dryRun: true }],
      [["--max-age", "1"], { maxAge: "1" }],
      [["-d"], "Unrecognized key(s) in object: 'd'"],
    ],
  );

  it("are options for parseArgs, of their field's type", () => {
    const options = schemaToParseArgsOptions(schema, aliases);
    const { values } = parseArgs({ options, args: ["--coll-name", "a", "-D"] });
    expect({ ...values }).to.deep.equal({ "coll-name": "a", D: true });
  });
});

it("keeps the order of 20,000 words", async () => {
  const ids = Array.from({ length: 20_000 }, (_, index) => `u${index}`);
  expect(await outcomeOf(purge[0], [...ids, "--apply"])).to.deep.equal({ ids, apply: true });
});
