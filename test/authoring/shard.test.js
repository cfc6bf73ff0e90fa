import { expect } from "chai";
import fc from "fast-check";
import { defineJob, shard } from "jobwright";
import { testJob } from "jobwright/testing";

describe("shard", () => {
  const partsOf = (taskCount, handler) =>
    Promise.all(
      Array.from(
        { length: taskCount },
        async (_, taskIndex) => (await testJob(defineJob({ handler }), { task: { taskIndex, taskCount } })).result,
      ),
    );

  it("gives each item to exactly one task, and a key to the same task in any order or form", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.oneof(fc.string(), fc.integer())),
        fc.integer({ min: 1, max: 9 }),
        async (items, count) => {
          const sorted = (list) => list.map(String).sort();
          const byPosition = await partsOf(count, () => [...shard(items.values())]);
          const byKey = await partsOf(count, () => shard(items, (item) => item));
          const reversed = await partsOf(count, async () => {
            const part = [];
            const source = (async function* () {
              yield* items.toReversed();
            })();
            for await (const item of shard(source, (item) => item)) part.unshift(item);
            return part;
          });
          expect(sorted(byPosition.flat())).to.deep.equal(sorted(items));
          expect(sorted(byKey.flat())).to.deep.equal(sorted(items));
          expect(reversed).to.deep.equal(byKey);
        },
      ),
      { seed: 1, numRuns: 60 },
    ));

  it("spreads keys evenly", async () => {
    const ids = Array.from({ length: 8000 }, (_, index) => index * 8);
    for (const part of await partsOf(8, () => shard(ids, (id) => id))) expect(part.length).to.be.within(880, 1120);
  });
});
