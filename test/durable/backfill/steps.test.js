import { expect } from "chai";
import { backfill, defineJob, invokeJob, readInputRecords, step, writeOutputRecords } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { backfillBench, failOn } from "../../support/backfill.js";

const crash = () => failOn("luck")("luck");

describe("a step", () => {
  let bench;
  let calls;
  const counted = (result) => () => {
    calls++;
    return result;
  };
  /** Fails after `work`, and then runs again to the end. */
  async function twice(work, options) {
    await bench.job((...args) => work(...args).then(crash), options);
    return bench.job(work);
  }
  beforeEach(() => {
    bench = backfillBench();
    calls = 0;
  });

  it("gives its exact result without running, until a run has succeeded", async () => {
    const value = { at: new Date(5), big: 2n ** 70n, set: new Set(["a"]), list: [null, 1.5] };
    const work = () => step("a", counted(value));
    expect((await twice(work)).result).to.deep.equal(value);
    expect([calls, bench.state.size]).to.deep.equal([1, 0]);
    await bench.job(work);
    expect(calls).to.equal(2);
  });

  it("runs again under --restart, and under other arguments", async () => {
    for (const options of [{}, { restart: true }, { args: { file: "b" } }, {}]) {
      await bench.job(() => step("a", counted()).then(crash), options);
    }
    expect(calls).to.equal(3);
  });

  it("hands a later run the file that it wrote", async () => {
    const { result } = await twice(async () => {
      const file = await step("export", () => writeOutputRecords("a.jsonl", [{ call: ++calls }]));
      const records = [];
      for await (const record of readInputRecords(file)) records.push(record);
      return records;
    });
    expect(result).to.deep.equal([{ call: 1 }]);
  });

  it("needs a name of its own, but only within its step or invoked job", async () => {
    const job = defineJob({ handler: () => step("a", counted()) });
    const work = async () => {
      await step("a", () => step("a", counted()));
      await invokeJob(job);
      await invokeJob(job);
    };
    expect([(await twice(work)).error, calls]).to.deep.equal([undefined, 3]);
    const { error } = await bench.job(() => step("a", () => 1).then(() => step("a", () => 2)));
    expect(error).to.include('another step with the name "a"');
    expect((await bench.job(() => step("a", () => 2))).result).to.equal(2);
  });

  it("refuses a result that it cannot save, and a call without a name", async () => {
    expect((await bench.job(() => step("a", () => "x".repeat(70_000)))).error).to.include("64 KB");
    expect((await bench.job(() => step("a", () => new Map()))).error).to.include("cannot be saved");
    expect((await bench.job(() => step(() => 1))).error).to.include("needs a name and a function");
  });

  it("may be tried again after it threw", async () => {
    expect((await bench.job(() => step("a", crash).catch(() => step("a", () => 2)))).result).to.equal(2);
  });

  it("is not saved if the run was told to stop meanwhile", async () => {
    const controller = new AbortController();
    await twice(() => step("a", () => ++calls && controller.abort()), { signal: controller.signal });
    expect(calls).to.equal(2);
  });

  it("is not saved while a backfill inside it is incomplete", async () => {
    const inner = () => backfill({ items: [1], maxFailures: 1, run: () => failOn(1)(calls) });
    expect((await twice(() => step("a", () => ++calls && inner()))).error).to.equal(undefined);
    expect(calls).to.equal(2);
  });

  it("is not saved after a backfill that stopped at its limit", async () => {
    await twice(() => backfill({ items: [1, 2], limit: 1, run() {} }).then(() => step("a", counted())));
    expect(calls).to.equal(2);
  });

  it("is not run by two runs at once", async () => {
    const { result } = await bench.job(() =>
      step("a", async () => (await bench.job(() => step("a", counted()))).error),
    );
    expect(result).to.include("This run is held by");
    expect(calls).to.equal(0);
  });

  it("has its own result in each task", async () => {
    const inTask = (taskIndex, after) =>
      bench.job(() => step("a", () => ++calls).then(after), { task: { taskIndex, taskCount: 2 } });
    await inTask(0, crash);
    await inTask(1, crash);
    expect([(await inTask(1)).result, (await inTask(0)).result]).to.deep.equal([2, 1]);
  });
});

describe("a default that changes", () => {
  /** Runs a job three times, of which the first fails. Gives the value that each run had. */
  async function valuesOf(field, work, wrap = (job) => job) {
    const values = [];
    const handler = ({ value }) => work(values.push(value) === 1 ? crash : () => {});
    const job = wrap(defineJob({ schema: z.object({ value: field }), handler }));
    const state = new Map();
    for (let run = 0; run < 3; run++) await testJob(job, { state }).catch(() => {});
    return values;
  }
  const rising = () => {
    let count = 7000;
    return z.number().default(() => ++count);
  };
  const expectKept = ([first, second, third]) => {
    expect(second).to.equal(first);
    expect(third).to.be.above(first);
  };

  for (const [where, work] of Object.entries({
    "a backfill": (run) => backfill({ items: [1], run }),
    "the first step": (run) => step("a", run),
    "the code after a step": (run) => step("a", () => {}).then(run),
  })) {
    it(`is kept until success, after an error in ${where}`, async () => {
      expectKept(await valuesOf(rising(), work));
    });

    it(`is kept for an invoked job too, after an error in ${where}`, async () => {
      expectKept(await valuesOf(rising(), work, (job) => defineJob({ handler: () => invokeJob(job) })));
    });
  }

  it("is not kept by a job that saves nothing", async () => {
    expect(new Set(await valuesOf(rising(), (run) => run())).size).to.equal(3);
  });

  it("makes other work if it is a boolean", async () => {
    let isOn = false;
    let calls = 0;
    const work = (run) => {
      isOn = true;
      return step("a", () => ++calls).then(run);
    };
    expect(
      await valuesOf(
        z.boolean().default(() => isOn),
        work,
      ),
    ).to.deep.equal([false, true, true]);
    expect(calls).to.equal(3);
  });
});
