import { setImmediate as turn } from "node:timers/promises";
import { expect } from "chai";
import { backfill, defineJob, invokeJob } from "jobwright";
import { backfillBench, failOn, pagesOf, range } from "../../support/backfill.js";

/** Rows with an `id` and a cursor `at`, which a test may change. */
const pagesAt = (rows) => ({
  page: (after = 0) => rows.filter(({ at }) => at > after).sort((a, b) => a.at - b.at),
  cursor: ({ at }) => at,
});
const rowsAt = (count) => range(1, count).map((id) => ({ id, at: id * 10 }));
const failOnId = (bad) => (row) => failOn(bad)(row.id);

describe("a backfill's failures", () => {
  let bench;
  beforeEach(() => {
    bench = backfillBench();
  });

  it("halves a batch until the bad item is found, and names it", async () => {
    const settings = { ...pagesOf(range(1, 8), 8), batch: 8, run: (items) => items.forEach(failOn(6)) };
    const stopped = await bench.run(settings);
    expect(stopped).to.deep.include({ error: "no 6", ran: [[1, 2, 3, 4], [5]] });
    expect(stopped.logs).to.include("failed at the item with the cursor 6.");
    expect((await bench.run({ ...settings, maxFailures: 1 })).ran.flat()).to.deep.equal([7, 8]);
    expect((await bench.run({ ...settings, run() {} })).ran).to.deep.equal([[6]]);
  });

  for (const [kind, sourceOf] of Object.entries({
    page: (rows) => pagesOf(rows),
    "items and id": (items) => ({ items, id: (item) => item }),
    list: (items) => ({ list: () => ({ items }), id: (item) => item }),
  })) {
    it(`keeps a failed item that is gone on the books, for ${kind}`, async () => {
      await bench.run({ ...sourceOf([1, 2, 3]), maxFailures: 1, run: failOn(2) });
      for (let again = 0; again < 2; again++) {
        const { error, ran } = await bench.run(sourceOf([1, 3]));
        expect(error).to.include("2: no 2 (the source no longer has it)");
        expect(ran).to.deep.equal([]);
      }
      expect(await bench.run(sourceOf([1, 2, 3]))).to.deep.include({ ran: [2], error: undefined });
    });

    it(`runs new rows and then the failed ones, for ${kind}`, async () => {
      await bench.run({ ...sourceOf([1, 2, 3]), maxFailures: 1, run: failOn(2) });
      expect(await bench.run(sourceOf([1, 2, 3, 4]))).to.deep.include({ ran: [4, 2], error: undefined });
    });
  }

  for (const [maxFailures, at] of [
    [0, 5],
    [0, 99],
    [1, 5],
    [1, 99],
  ]) {
    it(`finds a failed item by its id once its cursor is ${at}, with maxFailures ${maxFailures}`, async () => {
      const rows = rowsAt(3);
      const settings = { ...pagesAt(rows), id: ({ id }) => id, maxFailures };
      await bench.run({ ...settings, run: failOnId(2) });
      rows[1].at = at;
      const { ran, result } = await bench.run(settings);
      expect(ran.filter(({ id }) => id === 2)).to.have.length(1);
      expect(result).to.deep.equal({ done: 3, failed: 0, isComplete: true });
    });
  }

  it("asks for `id` when a failed item's cursor has moved back", async () => {
    for (const maxFailures of [0, 1]) {
      const rows = rowsAt(3);
      await bench.run({ ...pagesAt(rows), maxFailures, run: failOnId(2) });
      rows[1].at = 5;
      const { error, logs } = await bench.run({ ...pagesAt(rows), maxFailures });
      expect(maxFailures === 0 ? logs : error).to.include("cursor can change, give `id`");
    }
  });

  for (const maxFailures of [0, 1]) {
    it(`runs a corrected item without --restart, with maxFailures ${maxFailures}`, async () => {
      await bench.run({ items: ["a", "bad", "c"], maxFailures, run: failOn("bad") });
      const { ran, result } = await bench.run({ items: ["a", "b", "c"], maxFailures });
      expect(ran).to.deep.equal(maxFailures === 0 ? ["b", "c"] : ["b"]);
      expect(result).to.deep.equal({ done: 3, failed: 0, isComplete: true });
    });
  }

  it("does not take the next row for a correction when the bad row was removed", async () => {
    await bench.run({ items: ["a", "bad", "c", "d"], maxFailures: 1, run: failOn("bad") });
    expect((await bench.run({ items: ["a", "c", "d"] })).error).to.include("cannot go on by position");
  });

  for (const [kind, cursor] of Object.entries({ number: (row) => row, tuple: (row) => [new Date(0), row] })) {
    it(`reads the table at most once to retry 100 failures in 50,000 rows, with a ${kind} cursor`, async () => {
      let reads = 0;
      const page = (after = 0) => {
        const last = [after].flat().at(-1);
        const rows = range(last + 1, Math.min(last + 1000, 50_000));
        reads += rows.length;
        return rows;
      };
      const run = (row) => row % 500 === 0 && failOn(row)(row);
      await bench.run({ page, cursor, maxFailures: 100, run });
      reads = 0;
      expect((await bench.run({ page, cursor })).ran).to.deep.equal(range(1, 100).map((each) => each * 500));
      expect(reads).to.be.at.most(50_000);
    });
  }

  it("tries page, list and total again", async () => {
    const flaky = (work) => {
      let calls = 0;
      return (...args) => failOn(1)(++calls) ?? work(...args);
    };
    const { page, cursor } = pagesOf([1, 2]);
    const sources = () => [
      { page: flaky(page), cursor },
      { list: flaky(() => ({ items: [1, 2] })), id: cursor },
      { items: [1, 2], total: flaky(() => 2) },
    ];
    const outcomes = (retries) => Promise.all(sources().map((source) => backfillBench().run({ ...source, retries })));
    for (const outcome of await outcomes(0)) expect(outcome).to.deep.include({ error: "no 1", ran: [] });
    for (const outcome of await outcomes(1)) expect(outcome).to.deep.include({ error: undefined, ran: [1, 2] });
  });

  it("warns of an end below 90% of the total, and of no other", async () => {
    const logsWith = async (total) => (await bench.run({ ...pagesOf(range(1, 9)), total })).logs;
    expect(await logsWith(11)).to.include(
      "MAY HAVE BEEN MISSED: the backfill ended after 9 items, but its total is 11",
    );
    expect(await logsWith(10)).not.to.include("MISSED");
  });

  it("never shows more than 100%, though the count of pending rows falls", async () => {
    const pending = new Set(range(1, 8));
    const settings = () => ({ ...pagesOf([...pending]), total: pending.size, run: (row) => pending.delete(row) });
    await bench.run(settings, { stopAfter: 2 });
    expect((await bench.run(settings)).logs).to.include("8/8 (100%)");
  });

  describe("that the handler catches", () => {
    const failing = () => backfill({ items: [1, 2], run: failOn(2) });

    it("still fail the run", async () => {
      expect((await bench.job(() => failing().catch(() => {}))).error).to.include("went on after an error");
    });

    it("still fail the run if they are an invoked job's", async () => {
      const { error } = await bench.job(() => invokeJob(defineJob({ handler: failing })).catch(() => {}));
      expect(error).to.include("not all of its items have run");
    });

    it("still fail the run if the backfill could not even begin", async () => {
      bench.state.set = () => failOn("disk")("disk");
      expect((await bench.job(() => failing().catch(() => {}))).error).to.include("went on after an error");
    });
  });

  describe("inside another backfill", () => {
    let ran;
    function shops(inner, { outer, catches } = {}) {
      ran = [];
      const productsOf = (shop) => {
        const run = async (product) => {
          await turn();
          inner.run?.(product);
          ran.push(product);
        };
        return backfill({ name: "products", key: shop, items: [`${shop}1`, `${shop}2`], ...inner, run });
      };
      const run = (shop) => productsOf(shop).catch((error) => (catches ? undefined : Promise.reject(error)));
      return bench.job(() => backfill({ items: ["A", "B"], run, ...outer }));
    }

    for (const [how, maxFailures, catches] of [
      ["passed over", 1, false],
      ["caught", 0, true],
    ]) {
      it(`keep the outer item open when they are ${how}`, async () => {
        expect((await shops({ maxFailures, run: failOn("A2") }, { catches })).error).to.be.a("string");
        expect(ran).to.deep.equal(["A1", "B1", "B2"]);
        expect((await shops({})).result).to.deep.equal({ done: 2, failed: 0, isComplete: true });
        expect(ran).to.deep.equal(["A2"]);
      });
    }

    it("keep the outer item open, as a limit does", async () => {
      expect((await shops({ limit: 1 })).result.isComplete).to.equal(false);
      expect((await shops({ limit: 1 })).result.isComplete).to.equal(true);
      expect(ran).to.deep.equal(["A2", "B2"]);
    });

    it("do not hold against an item that was under way beside the one that threw", async () => {
      let release;
      const slow = new Promise((resolve) => {
        release = resolve;
      });
      const run = (shop) => (shop === "A" ? slow : backfill({ name: "inner", items: [1], run: failOn(1) }));
      await bench.job((_, { log }) => {
        log.error = (text) => text.includes("item 2") && release();
        return backfill({ items: ["A", "B"], concurrency: 2, run });
      });
      expect((await bench.run({ items: ["A", "B"] })).ran).to.deep.equal(["B"]);
    });
  });
});
