// Generates programs and their faults. MODEL_PROGRAMS sets how many are run, and MODEL_SEED the first one's seed.
import { expect } from "chai";
import { World } from "./model/world.js";

const FIRST_SEED = Number(process.env.MODEL_SEED ?? 1);
const PROGRAMS = Number(process.env.MODEL_PROGRAMS ?? 100);

/** Programs that have found a rare fault. They stand for other programs once the generator changes. */
const TELLING_SEEDS = [800, 927, 2620, 3503, 4548];

describe("a generated job with backfills and steps", () => {
  it("succeeds only when all has run, does so once the faults stop, and repeats nothing after a clean stop", async () => {
    let successes = 0;
    const seeds = Array.from({ length: PROGRAMS }, (_, index) => FIRST_SEED + index);
    for (const seed of [...seeds, ...TELLING_SEEDS]) {
      const world = new World(seed);
      // The second time shows what a success has left behind.
      if (await world.runUntilSuccess()) await world.runUntilSuccess();
      const { ledger, program, story } = world;
      const report = [`MODEL_SEED=${seed}`, JSON.stringify(program), ...story, ...ledger.violations];
      if (ledger.violations.length > 0) expect.fail(report.join("\n"));
      successes += world.successes;
    }
    expect(successes).to.be.at.least(PROGRAMS);
  }).timeout(0);
});
