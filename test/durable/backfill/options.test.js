import { setImmediate as turn } from "node:timers/promises";
import { expect } from "chai";
import { backfill, shard } from "jobwright";
import { afterKill, backfillBench, failOn, pagesOf, range, savedTask } from "../../support/backfill.js";
import { until } from "../../support/project.js";

describe("a backfill", () => {
  let bench;
  beforeEach(() => {
    bench = backfillBench();
  });

  it("has as many calls under way as it is told, and runs only so far ahead of a stuck one", async () => {
    let release;
    const stuck = new Promise((resolve) => {
      release = resolve;
    });
    let [running, most, started] = [0, 0, 0];
    const run = async (item) => {
      most = Math.max(most, ++running);
      started++;
      await (item === 1 ? stuck : turn());
      running--;
    };
    const finishing = bench.run({ items: range(1, 3000), concurrency: 4, run });
    await until(() => started >= 1000 && running === 1);
    expect([most, started]).to.deep.equal([4, 1000]);
    release();
    expect((await finishing).result.done).to.equal(3000);
  });

  it("stops at its limit with success, and is complete only at the end", async () => {
    const settings = { ...pagesOf(range(1, 6)), limit: 3, batch: 2 };
    expect(await bench.run(settings)).to.deep.include({
      ran: [[1, 2], [3]],
      result: { done: 3, failed: 0, isComplete: false },
    });
    expect(await bench.run(settings)).to.deep.include({
      ran: [[4, 5], [6]],
      result: { done: 6, failed: 0, isComplete: true },
    });
  });

  it("tries a call again, and stops once more items fail than it may pass over", async () => {
    let tries = 0;
    expect((await bench.run({ items: [1], retries: 1, run: () => failOn(1)(++tries) })).ran).to.deep.equal([1]);
    const stopped = await bench.run({ items: range(1, 5), maxFailures: 1, run: failOn(2, 4) });
    expect(stopped).to.deep.include({ error: "no 4", ran: [1, 3] });
    expect(stopped.logs).to.include("Passed over item 2: no 2").and.include("failed at item 4");
  });

  it("starts nothing while it is paused, and no faster than its share of the rate", async () => {
    const events = [];
    let checks = 0;
    const pauseWhile = () => ++checks <= 2 && events.push("paused");
    await bench.run({ items: [1], pauseWhile, run: () => events.push("run") });
    expect(events).to.deep.equal(["paused", "paused", "run"]);

    const times = [];
    await bench.run(
      { items: range(1, 10), rate: 40, run: () => times.push(performance.now()) },
      { task: { taskCount: 2 } },
    );
    // A slow machine can only make this longer.
    expect(times[4] - times[0]).to.be.at.least(4 * 50 - 25);
  });

  it("only previews in a dry run, and saves nothing", async () => {
    const previewed = [];
    const { ran, result } = await bench.run({
      items: range(1, 5),
      limit: 2,
      dryRun: true,
      preview: (item) => previewed.push(item),
    });
    expect([ran, previewed, result.isComplete, bench.state.size]).to.deep.equal([[], [1, 2], false, 0]);
  });

  for (const [fault, page, expected] of [
    ["ignores its cursor", () => ["a", "b"], ["a", "b"]],
    ["includes its cursor", (after = 1) => [after, after + 1], [1, 2]],
    ["goes back", (after) => ({ undefined: [3, 4], 4: [5], 5: [2] })[after], [3, 4, 5]],
    [
      "comes round to its start",
      (after) => ({ undefined: ["a"], a: ["b"], b: ["c"], c: ["a"] })[after],
      ["a", "b", "c"],
    ],
  ]) {
    it(`runs no item twice, in any run, if its page ${fault}`, async () => {
      const first = await bench.run({ page, cursor: (row) => row });
      expect(first.ran).to.deep.equal(expected);
      expect(first.error).to.include("strictly after");
      expect(await bench.run({ page, cursor: (row) => row })).to.deep.include({ ran: [], error: first.error });
    });
  }

  it("refuses damaged state and state of a newer release, until it is restarted", async () => {
    for (const [name, damage, message] of [
      ["task-0.json", (text) => text.slice(0, 40), "is damaged"],
      ["task-0.json", (text) => text.replace('"done":1', '"done":2'), "is damaged"],
      ["work.json", () => "", "is damaged"],
      ["work.json", (text) => text.replace('"version":2', '"version":3'), "newer release"],
    ]) {
      await bench.run({ items: [1, 2], limit: 1 });
      const [path, bytes] = [...bench.state].find(([each]) => each.endsWith(name));
      bench.state.set(path, Buffer.from(damage(String(bytes))));
      const refused = await bench.run({ items: [1, 2] });
      expect(refused.error).to.include(message).and.include(name).and.include("--restart");
      expect(refused.ran).to.deep.equal([]);
      expect((await bench.run({ items: [1, 2] }, { restart: true })).ran).to.deep.equal([1, 2]);
    }
  });

  it("stops once it has lost its lease, and does not overwrite its successor", async () => {
    const endless = { page: (after = 0) => [after + 1], cursor: (row) => row, run: () => turn() };
    const displaced = bench.run(endless);
    await until(() => savedTask(bench.state));
    for (const [path, bytes] of afterKill(bench.state)) bench.state.set(path, bytes);
    await bench.run({ ...endless, limit: 1 });
    const left = new Map(bench.state);
    expect((await displaced).error).to.include("This backfill has stopped, as it is now held by");
    expect(bench.state).to.deep.equal(left);
  });

  it("is waited for if the handler forgets to, and must differ from the job's other backfills", async () => {
    const ran = [];
    const start = (name) => backfill({ name, items: [1, 2], run: (item) => turn().then(() => ran.push(item)) });
    await bench.job(() => void start());
    expect(ran).to.deep.equal([1, 2]);
    expect((await bench.job(() => start("a").then(() => start("b")))).result.done).to.equal(2);
    expect((await bench.job(() => start().then(() => start()))).error).to.include(
      "another backfill with the same name",
    );
  });

  it("refuses options that it would misread", async () => {
    for (const [settings, message] of [
      [{ dryRun: "false" }, 'dryRun must be true or false, not "false"'],
      [{ concurrency: 0 }, "concurrency must be a whole number from 1"],
      [{ limit: Number.NaN }, "limit must be a whole number"],
      [{ dryrun: true }, 'Did you mean "dryRun"?'],
      [{ items: Promise.resolve([]) }, "an iterable as `items`"],
    ]) {
      expect((await bench.run({ items: [1], ...settings })).error).to.include(message);
    }
  });

  describe("with three tasks", () => {
    const ALL = range(1, 40);
    async function everyTask(settings) {
      const runs = [];
      for (const taskIndex of [0, 1, 2]) runs.push(await bench.run(settings, { task: { taskIndex, taskCount: 3 } }));
      return { ran: runs.flatMap(({ ran }) => ran).sort((a, b) => a - b), errors: runs.map(({ error }) => error) };
    }

    for (const [source, settings] of Object.entries({
      items: () => ({ items: ALL }),
      pages: () => pagesOf(ALL),
      "items from shard": () => ({ items: shard(ALL, (item) => item) }),
      "items from shard, mapped": () => ({ items: shard(ALL).map((item) => item) }),
      "a generator over shard": () => ({
        items: (function* () {
          yield* shard(ALL.values());
        })(),
      }),
      "pages from shard, some of them empty": () => ({
        ...pagesOf(ALL),
        page: (after) => shard(pagesOf(ALL, 2).page(after)),
      }),
      "items that are said to be sharded": () => ({ items: shard([...ALL, 0, 0, 0]).filter(Boolean), isSharded: true }),
    })) {
      it(`gives each item to one task, for ${source}`, async () => {
        expect(await everyTask(settings)).to.deep.equal({ ran: ALL, errors: [undefined, undefined, undefined] });
      });
    }

    it("refuses where it cannot tell what shard has done", async () => {
      const { ran, errors } = await everyTask(() => ({ items: shard([...ALL, 0, 0, 0]).filter(Boolean) }));
      expect(ran).to.deep.equal([]);
      for (const error of errors) expect(error).to.include("Pass isSharded");
    });
  });
});
