import { expect } from "chai";
import { shard } from "jobwright";
import { afterKill, backfillBench, failOn, pagesOf, range } from "../../support/backfill.js";

const id = (item) => item;

/** A token is a page's index. */
const listOf = (pages) => ({
  list: (token = 0) => ({ items: pages[token], next: token + 1 < pages.length ? token + 1 : null }),
  id,
});

describe("a backfill's source", () => {
  let bench;
  beforeEach(() => {
    bench = backfillBench();
  });

  describe("list", () => {
    it("reads on past empty pages, and goes on at the page of the first unfinished item", async () => {
      const { list } = listOf([[], [1, 2], [], [3, 4], [5]]);
      expect((await bench.run({ list, id, run: failOn(4) })).ran).to.deep.equal([1, 2, 3]);
      const tokens = [];
      expect((await bench.run({ list: (token) => tokens.push(token) && list(token), id })).ran).to.deep.equal([4, 5]);
      expect(tokens).to.deep.equal([3, 4]);
    });

    it("gives a saved token back as it was", async () => {
      const next = { key: { S: "a" }, at: new Date(5), count: 7n };
      const tokens = [];
      const list = (token) => (tokens.push(token) && token ? { items: [2] } : { items: [1], next });
      await bench.run({ list, id, run: failOn(2) });
      await bench.run({ list, id });
      expect(tokens).to.deep.equal([undefined, next, next]);
    });

    let serial = 0;
    for (const [fault, settings, message] of [
      ["has no id", { list: () => ({ items: [] }), id: undefined }, "id must be a function"],
      ["gives an array", { list: () => [1] }, "must give { items, next }"],
      ["misnames next", { list: () => ({ items: [1], nextToken: "a" }) }, 'gave "nextToken" and no "next"'],
      ["repeats its token", { list: () => ({ items: [], next: "" }) }, "gave back the token"],
      ["ignores its token", { list: () => ({ items: [1], next: ++serial }) }, "keeps coming back to its first page"],
      ["has a token of a class", { list: () => ({ items: [], next: new Map() }) }, "cannot be saved exactly"],
      ["has two items of one id", { list: () => ({ items: [1, 2] }), id: () => 7 }, "both the item with the id 7"],
      ["is to be continued", { ...listOf([[]]), whenDone: "continue" }, "has no last cursor"],
    ]) {
      it(`is refused if it ${fault}`, async () => {
        expect((await bench.run({ id, ...settings })).error).to.include(message);
      });
    }

    it("still knows its last page's items after a run in which the token failed", async () => {
      const pages = { ...listOf([[1], [2, 3]]), maxFailures: 1, run: failOn(1) };
      await bench.run(pages);
      await bench.run({ ...pages, list: (token) => failOn(1)(token) ?? pages.list(token) });
      expect((await bench.run({ ...pages, run() {} })).ran).to.deep.equal([1]);
    });

    it("names --restart when its saved token fails, but still retries failures from the first page", async () => {
      const pages = listOf([[1], [2, 3]]);
      const expired = { id, list: (token) => failOn(1)(token) ?? { items: [1, 2, 3] } };
      await bench.run({ ...pages, run: failOn(3) });
      const refused = await bench.run(expired);
      expect(refused.error).to.equal("no 1");
      expect(refused.logs).to.include("may have expired").and.include("--restart");
      await bench.run({ ...pages, maxFailures: 1, run: failOn(3) });
      expect(await bench.run(expired)).to.deep.include({ ran: [3], error: undefined });
    });
  });

  describe("items", () => {
    it("may come in any order with id, which must be unique", async () => {
      await bench.run({ items: [1, 2, 3, 4], id, limit: 2 });
      expect((await bench.run({ items: [5, 4, 1, 3], id })).ran).to.deep.equal([5, 4, 3]);
      expect((await bench.run({ items: [1, 1], id })).error).to.include("Two items are both");
    });

    it("remembers thousands of ids, and leaves no file behind", async () => {
      await bench.run({ items: range(1, 5000), id, limit: 4000 });
      expect([...bench.state.keys()].filter((path) => path.includes("/ids-"))).not.to.be.empty;
      const later = backfillBench(afterKill(bench.state));
      expect((await later.run({ items: range(1, 5000).reverse(), id })).ran).to.deep.equal(range(4001, 5000).reverse());
      expect(later.state.size).to.equal(0);
    });

    it("starts from the beginning if they have changed since it finished", async () => {
      await bench.run({ items: [1, 2], whenDone: "continue" });
      expect((await bench.run({ items: [7, 8, 9], whenDone: "continue" })).ran).to.deep.equal([7, 8, 9]);
    });
  });

  describe("with two tasks", () => {
    async function bothTasks(settings) {
      const runs = [];
      for (const taskIndex of [0, 1]) runs.push(await bench.run(settings, { task: { taskIndex, taskCount: 2 } }));
      return { ran: runs.flatMap(({ ran }) => ran).sort((a, b) => a - b), error: runs[0].error ?? runs[1].error };
    }
    const ALL = range(1, 40);

    it("fails the run if a page divides the rows without saying so", async () => {
      const divided = () => pagesOf(shard(ALL));
      expect((await bothTasks(divided)).error)
        .to.include("do not agree")
        .and.include("isSharded: true");
      expect(await bothTasks(() => ({ ...divided(), isSharded: true }))).to.deep.equal({ ran: ALL, error: undefined });
    });

    it("fails the run if a list shrinks as tasks work, unless it has id", async () => {
      const shrinking = (pending) => () => ({ items: [...pending], run: (row) => pending.delete(row) });
      expect((await bothTasks(shrinking(new Set(ALL)))).error)
        .to.include("do not agree")
        .and.include("give `id`");
      const settings = shrinking(new Set(ALL));
      expect(await bothTasks(() => ({ ...settings(), id }))).to.deep.equal({ ran: ALL, error: undefined });
    });

    it("fails the run if an unrelated shard makes every task take all items", async () => {
      const unrelated = (isSharded) => () => shard(range(1, 80)) && { items: ALL, isSharded };
      expect((await bothTasks(unrelated(undefined))).error).to.include("Pass isSharded: false");
      expect(await bothTasks(unrelated(false))).to.deep.equal({ ran: ALL, error: undefined });
    });
  });
});
