import { setImmediate as turn } from "node:timers/promises";
import { expect } from "chai";
import fc from "fast-check";
import { afterKill, backfillBench, pagesOf, range } from "../../support/backfill.js";

/** Storage whose writes can be made to fail. */
class FailingState extends Map {
  set(path, bytes) {
    if (this.isBroken) throw new Error("The disk is full.");
    return super.set(path, bytes);
  }
}

const stop = fc.record({ how: fc.constantFrom("error", "signal", "kill", "failed save", "limit"), at: fc.nat(25) });

const plan = fc.record({
  count: fc.nat(80),
  taskCount: fc.integer({ min: 1, max: 4 }),
  concurrency: fc.integer({ min: 1, max: 6 }),
  batch: fc.option(fc.integer({ min: 1, max: 5 }), { nil: undefined }),
  pageSize: fc.option(fc.integer({ min: 1, max: 9 }), { nil: undefined }),
  turns: fc.array(fc.nat(3), { minLength: 7, maxLength: 7 }),
  stops: fc.array(stop, { maxLength: 8 }),
});

/** Runs one task until it is stopped. Gives what finished, the state that is left, and whether that holds all of it. */
async function runTask({ count, taskCount, concurrency, batch, pageSize, turns }, saved, taskIndex, { how, at } = {}) {
  const state = new FailingState(saved);
  const controller = new AbortController();
  const finished = [];
  let killed;
  let calls = 0;
  const run = async (unit) => {
    const items = [unit].flat();
    const isStop = calls++ === at;
    for (let left = turns[items[0] % turns.length]; left > 0; left--) await turn();
    if (isStop && how === "kill") killed = afterKill(state);
    if (isStop && how === "failed save") state.isBroken = true;
    if (isStop && how !== "error" && how !== "limit") controller.abort(new Error("stopped"));
    if ((isStop && how === "error") || killed) throw new Error("stopped");
    finished.push(...items);
  };
  const source = pageSize ? pagesOf(range(1, count), pageSize) : { items: range(1, count) };
  const settings = { ...source, concurrency, batch, run, limit: how === "limit" ? at : undefined };
  const { result, error } = await backfillBench(state).run(settings, {
    signal: controller.signal,
    task: { taskIndex, taskCount },
  });
  expect(error).to.be.oneOf([undefined, "stopped"]);
  const left = killed ?? (state.isBroken ? afterKill(state) : state);
  return { finished, left, isClean: left === state, isComplete: result?.isComplete };
}

describe("a backfill that is stopped at random", () => {
  it("runs every item, and repeats only what finished after the last save", async () => {
    const holds = async (settings) => {
      const stops = [...settings.stops];
      const runs = new Map();
      const mayRepeat = new Map();
      const add = (counts, items) => items.map((item) => counts.set(item, (counts.get(item) ?? 0) + 1));
      let state = new Map();
      const open = new Set(range(0, settings.taskCount - 1));
      while (open.size > 0) {
        for (const task of open) {
          const { finished, left, isClean, isComplete } = await runTask(settings, state, task, stops.shift());
          state = left;
          add(runs, finished);
          if (!isClean) add(mayRepeat, finished);
          if (isComplete) open.delete(task);
        }
      }
      expect([...runs.keys()].sort((a, b) => a - b)).to.deep.equal(range(1, settings.count));
      for (const [item, times] of runs) expect(times, `item ${item}`).to.be.at.most(1 + (mayRepeat.get(item) ?? 0));
    };
    await fc.assert(fc.asyncProperty(plan, holds), { seed: Number(process.env.BACKFILL_SEED ?? 14), numRuns: 200 });
  });
});
