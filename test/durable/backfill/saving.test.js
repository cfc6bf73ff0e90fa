// These run the source, to give it a clock, a store and a secret of the test's own.
import { expect } from "chai";
import { fakeClock } from "../../support/fake-clock.js";
import { memoryBackend } from "../../support/memory-backend.js";
import { source } from "../../support/source.js";

const { callWithin } = source("src/run/handler.ts");
const { backfill, step } = source("src/run/resumable.ts");
const { inOwnSlot } = source("src/run/current-run.ts");
const { Run } = source("src/run/run.ts");
const { addSecret } = source("src/terminal/masking.ts");

describe("saving a backfill", () => {
  let clock;
  let backend;
  beforeEach(() => {
    clock = fakeClock();
    backend = memoryBackend(clock);
  });

  /** Gives the message of the run's error. */
  function errorOf(handler, { typed = {}, args = typed, command = "job" } = {}) {
    const log = { info() {}, warn() {}, error() {} };
    const settings = { openState: async () => backend, mayHaveState: () => true, command: () => command };
    const subject = { name: "job", env: "test", typed: () => typed, args, log, settings };
    const run = new Run(subject);
    run.facts.clock = clock;
    const call = () => callWithin(run, { ...subject, job: { handler } }, new AbortController().signal);
    return inOwnSlot({ run, isInJob: true }, () => run.record(call)).then(
      () => undefined,
      (error) => error.message,
    );
  }

  const savedText = () => [...backend.files].flatMap(([path, { content }]) => [path, content]).join("\n");

  it("stops after three failed saves in a row", async () => {
    const ran = [];
    const run = async (item) => {
      backend.before = (method) => method === "writeIf" && Promise.reject(new Error("The disk is full."));
      ran.push(item);
      await clock.advance(2000);
    };
    const error = await errorOf(() => backfill({ items: [1, 2, 3, 4, 5, 6], run }));
    expect(error).to.include("progress cannot be saved: The disk is full.");
    expect(ran).to.deep.equal([1, 2, 3]);
  });

  for (const [what, batch, expected] of [
    ["item", undefined, [1]],
    ["half of a failed batch", 2, [[1, 2]]],
  ]) {
    it(`starts no ${what} after a sleep in which another run took over`, async () => {
      const ran = [];
      const run = async (unit) => {
        if (ran.push(unit) > 1) return;
        clock.jump(120_000);
        await errorOf(() => backfill({ items: [1, 2], limit: 0, run() {} }));
        if (batch) throw new Error("The connection is gone.");
      };
      expect(await errorOf(() => backfill({ items: [1, 2], batch, run }))).to.include("it is now held by");
      expect(ran).to.deep.equal(expected);
    });
  }

  it("goes on after a sleep in which nobody took over", async () => {
    let calls = 0;
    const run = () => ++calls && clock.jump(120_000);
    expect([await errorOf(() => backfill({ items: [1, 2], run })), calls]).to.deep.equal([undefined, 2]);
  });

  for (const maxFailures of [0, 1]) {
    it(`keeps secrets and typed passwords out of the state, with maxFailures ${maxFailures}`, async () => {
      addSecret("loaded-s3cret");
      const typed = { password: "typed-s3cret", url: "postgres://me:url-s3cret@db/app" };
      const args = { ...typed, apiKey: "default-s3cret", header: "Bearer loaded-s3cret" };
      const command = `job --password=typed-s3cret --url ${typed.url}`;
      const run = () => Promise.reject(new Error(`Refused: ${Object.values(args).join(" ")}`));
      const handler = async () => {
        await step("by name", () => ({ accessToken: "step-s3cret" }));
        await step("by value", () => args.header);
        await backfill({ items: [1], maxFailures, run });
      };
      await errorOf(handler, { typed, args, command });
      expect(savedText()).to.include("Refused: *** postgres://me:***@db/app *** Bearer ***").and.not.include("s3cret");
    });
  }
});
