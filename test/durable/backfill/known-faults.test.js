// Faults that the users of other resumable job runners have met.
import { expect } from "chai";
import { backfill, readInputRecords } from "jobwright";
import { afterKill, backfillBench, failOn, pagesOf, range, savedTask } from "../../support/backfill.js";
import { until } from "../../support/project.js";

const forever = () => new Promise(() => {});

describe("a backfill, where others have gone wrong", () => {
  let bench;
  beforeEach(() => {
    bench = backfillBench();
  });

  it("gives a cursor back with its type and exact value, and refuses one that it cannot", async () => {
    for (const cursor of [new Date(1234567), 2n ** 60n, "007", 0, "", 0.1, [new Date(5), "a", 7n]]) {
      const afters = [];
      const page = (after) => (afters.push(after) && after === undefined ? [cursor, "next"] : []);
      const settings = { page, cursor: (row) => row, limit: 1 };
      await bench.run(settings);
      await bench.run(settings);
      expect(afters).to.deep.equal([undefined, cursor]);
    }
    const { error, ran } = await bench.run({ page: () => [1], cursor: () => new URL("https://example.com") });
    expect(error).to.include("A cursor is an instance of URL");
    expect(ran).to.deep.equal([]);
  });

  it("goes on at the right row of a CSV whose cells hold line breaks", async () => {
    const files = { "a.csv": 'id\na\n"b\nb"\nc\nd\ne\n' };
    const settings = () => ({ items: readInputRecords("a.csv") });
    expect((await bench.run(settings, { files, stopAfter: 3 })).ran).to.have.length(3);
    expect((await bench.run(settings, { files })).ran).to.deep.equal([{ id: "d" }, { id: "e" }]);
  });

  it("runs an interrupted batch again", async () => {
    const controller = new AbortController();
    const run = ([first], { signal }) => {
      if (first === 4) controller.abort(new Error("stop"));
      signal.throwIfAborted();
    };
    await bench.run({ items: range(1, 10), batch: 3, run }, { signal: controller.signal });
    expect((await bench.run({ items: range(1, 10), batch: 3 })).ran).to.deep.equal([[4, 5, 6], [7, 8, 9], [10]]);
  });

  it("keeps its progress through errors in two runs in a row", async () => {
    const failing = { ...pagesOf(range(1, 6)), run: failOn(4) };
    expect(await bench.run(failing)).to.deep.include({ error: "no 4", ran: [1, 2, 3] });
    expect(await bench.run(failing)).to.deep.include({ error: "no 4", ran: [] });
    const third = await bench.run(pagesOf(range(1, 6)));
    expect(third).to.deep.include({ ran: [4, 5, 6], result: { done: 6, failed: 0, isComplete: true } });
    expect(third.logs).to.match(/Continuing the backfill begun at .*, after 3 items\. Pass --restart/);
  });

  it("starts afresh under other arguments and says so, unless the key leaves them out", async () => {
    const items = range(1, 4);
    await bench.run({ items, run: failOn(3) }, { args: { file: "a.csv" } });
    const other = await bench.run({ items }, { args: { file: "b.csv" } });
    expect(other.ran).to.deep.equal(items);
    expect(other.logs).to.include("unfinished backfill under other arguments, with 2 items done");

    await bench.run({ items, key: "k", run: failOn(3) }, { args: { file: "a.csv" } });
    expect((await bench.run({ items, key: "k", concurrency: 2 }, { args: { file: "b.csv" } })).ran).to.deep.equal([
      3, 4,
    ]);
  });

  it("refuses to go on by position in other items", async () => {
    await bench.run({ items: range(1, 5), run: failOn(4) });
    for (const items of [range(0, 5), [2, 1, 3, 4, 5], [1, 2]]) {
      const { error, ran } = await bench.run({ items });
      expect(error).to.include("not those that this backfill was begun with").and.include("--restart");
      expect(ran).to.deep.equal([]);
    }
    expect((await bench.run({ items: range(0, 5) }, { restart: true })).ran).to.deep.equal(range(0, 5));
  });

  it("runs every row of a set that shrinks as it goes", async () => {
    const pending = new Set(range(1, 30));
    const page = (after = 0) => [...pending].filter((row) => row > after).slice(0, 10);
    const { ran } = await bench.run({ page, cursor: (row) => row, run: (row) => pending.delete(row) });
    expect(ran).to.deep.equal(range(1, 30));
  });

  it("reports tied cursors before either item runs", async () => {
    const { error, ran } = await bench.run(pagesOf([5, 7, 7, 9], 10));
    expect(error).to.include("The cursor 7 came a second time");
    expect(ran).to.deep.equal([]);
  });

  it("starts the next shop at its first product, after the shop that it stopped in is gone", async () => {
    const ran = [];
    const productsOf = (shop, bad) =>
      backfill({
        name: "products",
        key: shop,
        ...pagesOf([1, 2, 3]),
        run: (id) => failOn(bad)(shop + id) ?? ran.push(shop + id),
      });
    const shops = (names, bad) => () => backfill({ ...pagesOf(names), run: (shop) => productsOf(shop, bad) });
    expect((await bench.job(shops(["A", "B", "C"], "B3"))).error).to.equal("no B3");
    await bench.job(shops(["A", "C"]));
    expect(ran.join(" ")).to.equal("A1 A2 A3 B1 B2 C1 C2 C3");
  });

  it("refuses to go on with another number of tasks", async () => {
    await bench.run({ items: range(1, 20), limit: 1 }, { task: { taskCount: 4 } });
    const { error, ran } = await bench.run({ items: range(1, 20) }, { task: { taskCount: 2 } });
    expect(error).to.include("begun with 4 tasks").and.include("--tasks 4").and.include("--restart");
    expect(ran).to.deep.equal([]);
  });

  it("lets one of two runs work, and a later one take over from a dead one", async () => {
    const controller = new AbortController();
    const run = (_, { signal }) => new Promise((_, reject) => signal.addEventListener("abort", reject));
    const [first, second] = [0, 1].map(() => bench.run({ items: [1], run }, { signal: controller.signal }));
    expect((await Promise.race([first, second])).error).to.match(/held by .* on .* \(process \d+\) since \d{4}-/);
    expect((await bench.run({ items: [1] }, { restart: true })).error).to.include("held by");
    expect((await backfillBench(afterKill(bench.state)).run({ items: [1] })).ran).to.deep.equal([1]);
    controller.abort();
    await Promise.all([first, second]);
  });

  it("runs again once it has finished", async () => {
    for (let round = 0; round < 2; round++) expect((await bench.run({ items: [1, 2] })).ran).to.deep.equal([1, 2]);
    expect(bench.state.size).to.equal(0);
  });

  it("neither fails on nor counts twice a row that it passed over, and then tries that alone", async () => {
    for (const source of [{ items: range(1, 8) }, pagesOf(range(1, 8))]) {
      const settings = { ...source, maxFailures: 1, run: failOn(2) };
      expect((await bench.run(settings, { stopAfter: 5 })).ran).to.deep.equal([1, 3, 4, 5]);
      const second = await bench.run(settings);
      expect(second.ran).to.deep.equal([6, 7, 8]);
      expect(second.error).to.match(
        /^1 item of the backfill failed:\n {2}.* 2: no 2\nThe same command tries those again/,
      );
      expect(await bench.run(settings)).to.deep.include({ ran: [], error: second.error });
      expect(await bench.run(source)).to.deep.include({ ran: [2], result: { done: 8, failed: 0, isComplete: true } });
    }
  });

  it("resumes at a hung item after a kill, though later ones had finished", async () => {
    void bench.run({ ...pagesOf(range(1, 8)), concurrency: 2, run: (item) => item === 2 && forever() });
    await until(() => savedTask(bench.state)?.progress.done === 7);
    expect((await backfillBench(afterKill(bench.state)).run(pagesOf(range(1, 8)))).ran).to.deep.equal([2]);
  });
});
