import { expect } from "chai";
import { backfill, defineJob, step } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { backfillBench, failOn, pagesOf, range } from "../../support/backfill.js";

describe("a later run of a backfill", () => {
  let bench;
  let ran;
  const noting = (prefix, bad) => (item) => failOn(bad)(prefix + item) ?? ran.push(prefix + item);
  beforeEach(() => {
    bench = backfillBench();
    ran = [];
  });

  for (const [whenDone, second, third] of [
    ["restart", [1, 2, 3], [1, 2, 3]],
    ["skip", [], []],
    ["continue", [3], []],
  ]) {
    it(`follows whenDone "${whenDone}", until it is restarted`, async () => {
      await bench.run({ ...pagesOf([1, 2]), whenDone });
      const grown = { ...pagesOf([1, 2, 3]), whenDone };
      const outcome = await bench.run(grown);
      expect(outcome.ran).to.deep.equal(second);
      expect(outcome.result).to.deep.equal({ done: second.length, failed: 0, isComplete: true });
      expect(outcome.logs.includes("it runs only once")).to.equal(whenDone === "skip");
      expect(await bench.run(grown)).to.deep.include({ ran: third, error: undefined });
      expect((await bench.run(grown, { restart: true })).ran).to.deep.equal([1, 2, 3]);
    });
  }

  it("does not skip a backfill that one task never began", async () => {
    const inTask = (taskIndex) =>
      bench.run({ items: [taskIndex], isSharded: true, whenDone: "skip" }, { task: { taskIndex, taskCount: 2 } });
    await inTask(0);
    await inTask(0);
    expect((await inTask(1)).ran).to.deep.equal([1]);
    expect((await inTask(1)).logs).to.include("it runs only once");
  });

  it("runs only the new items of the backfills before the one that failed", async () => {
    const three = (rows, bad) => async () => {
      for (const name of ["a", "b", "c"]) await backfill({ name, ...pagesOf(rows), run: noting(name, bad) });
    };
    await bench.job(three([1, 2], "c2"));
    await bench.job(three([1, 2, 3]));
    expect(ran.join(" ")).to.equal("a1 a2 b1 b2 c1 a3 b3 c2 c3");
    expect(bench.state.size).to.equal(0);
  });

  it("starts afresh after a success, though one task's step had kept it out of a restarted backfill", async () => {
    const fill = (limit) => backfill({ items: [1, 2, 3, 4], limit, run: noting("") });
    const inTask = (taskIndex, work, isFailing) =>
      bench.job(() => step("fill", work).then(() => failOn(true)(isFailing)), { task: { taskIndex, taskCount: 2 } });
    await inTask(1, fill, true);
    expect((await inTask(0, () => fill(1).then(() => fill(1)))).error).to.include("the same name and key");
    await inTask(0, fill);
    await inTask(1, fill);
    ran = [];
    await inTask(0, fill);
    expect(ran).to.deep.equal(["1", "3"]);
  });

  it("keeps what came before a limit, and does again what came after it", async () => {
    const handler = async () => {
      await backfill({ name: "a", items: [1], run: noting("a") });
      await backfill({ name: "b", items: [1, 2], limit: 1, run: noting("b") });
      await backfill({ name: "c", items: [1], run: noting("c") });
    };
    await bench.job(handler);
    await bench.job(handler);
    expect(ran.join(" ")).to.equal("a1 b1 c1 b2 c1");
  });

  describe("in the same handler", () => {
    for (const key of ["k", undefined]) {
      it(`goes on after its limit, ${key ? "with a key" : "with a warning if it has no key"}`, async () => {
        const { error, logs } = await bench.job(async () => {
          let result;
          do result = await backfill({ key, ...pagesOf(range(1, 5)), limit: 2, run: noting("") });
          while (!result.isComplete);
        });
        expect([error, ran.join("")]).to.deep.equal([undefined, "12345"]);
        expect(logs.includes("give each backfill a `key`")).to.equal(!key);
        expect(bench.state.size).to.equal(0);
      });
    }

    for (const [change, sourceOf] of Object.entries({
      "the finished items are gone": (pending) => ({ items: [...pending] }),
      "its pages differ in length": () => {
        const length = 3 + ran.length;
        return {
          list: (at = 0) => ({ items: range(1, 5).slice(at, at + length), next: at + length < 5 ? at + length : null }),
        };
      },
    })) {
      it(`goes on with a key and id, though ${change}`, async () => {
        const pending = new Set(range(1, 5));
        const run = (item) => pending.delete(item) && ran.push(item);
        const { error } = await bench.job(async () => {
          while (pending.size > 0) await backfill({ key: "k", ...sourceOf(pending), id: Number, limit: 2, run });
        });
        expect([error, ran.join("")]).to.deep.equal([undefined, "12345"]);
      });
    }

    it("is refused under the same key if it has none of the same items", async () => {
      const call = (shop) =>
        backfill({
          key: "k",
          items: [{ id: `${shop}1` }, { id: `${shop}2` }],
          id: ({ id }) => id,
          limit: 1,
          run() {},
        });
      expect((await bench.job(() => call("a").then(() => call("b")))).error).to.include("the same name and key");
    });

    it("goes on after an error that was caught, and the run then succeeds", async () => {
      const call = (bad) => backfill({ key: "k", ...pagesOf([1, 2, 3]), run: noting("", bad) });
      expect((await bench.job(() => call("2").catch(() => call()))).error).to.equal(undefined);
      expect(ran.join("")).to.equal("123");
    });

    for (const [sign, rowsOfB, readsResult] of [
      ["its first page differs", [11, 12], true],
      ["the handler has not looked at the first result", [1, 2], false],
    ]) {
      it(`is refused as another backfill if ${sign}, and neither cursor is used again`, async () => {
        const { error } = await bench.job(async () => {
          const first = await backfill({ ...pagesOf([1, 2]), limit: 1, run: noting("a") });
          if (readsResult) expect(first.isComplete).to.equal(false);
          await backfill({ ...pagesOf(rowsOfB), run: noting("b") });
        });
        expect(error).to.include("another backfill with the same name and key");
        expect((await bench.run(pagesOf([1, 2]))).ran).to.deep.equal([1, 2]);
      });
    }
  });

  describe("that is dry", () => {
    it("counts what is left, with the failed items, and changes no state", async () => {
      await bench.run({ ...pagesOf(range(1, 6)), limit: 4, maxFailures: 1, run: failOn(2) });
      const before = new Map(bench.state);
      const { logs } = await bench.run({ ...pagesOf(range(1, 6)), dryRun: true, preview: noting("") });
      expect(ran.join("")).to.equal("562");
      expect(logs).to.include("Dry run: 3 items would be run");
      expect(bench.state).to.deep.equal(before);
    });

    it("counts nothing of a finished backfill that runs once", async () => {
      await bench.run({ items: [1], whenDone: "skip" });
      expect((await bench.run({ items: [1], whenDone: "skip", dryRun: true })).logs).to.include("0 items would be run");
    });

    for (const [kind, dryRun] of Object.entries({
      optional: z.boolean().optional(),
      false: z.boolean().default(false),
    })) {
      it(`finds the real run under the default key, by a --dry-run flag that is ${kind} by default`, async () => {
        const job = defineJob({
          schema: z.object({ dryRun, since: z.number().default(() => Math.random()) }),
          handler: (args) => backfill({ items: range(1, 5), dryRun: args.dryRun, run: failOn(3) }),
        });
        const { state } = bench;
        await testJob(job, { state, stopAfter: 2 });
        expect((await testJob(job, { state, args: ["--dry-run"] })).result.done).to.equal(3);
        expect((await testJob(job, { state, args: ["--dry-run"], restart: true })).result.done).to.equal(5);
      });
    }
  });
});
