// Work that is kept must not hide other work, or rest on work that has been done again.
import { expect } from "chai";
import { backfill, step } from "jobwright";
import { backfillBench, failOn, pagesOf, range } from "../../support/backfill.js";

const crash = () => failOn("luck")("luck");

describe("kept work", () => {
  let bench;
  let ran;
  const record = (item) => void ran.push(item);
  const stateText = () => [...bench.state.values()].join("\n");
  beforeEach(() => {
    bench = backfillBench();
    ran = [];
  });

  it("keeps a failed item of a backfill that a successful run did not come to", async () => {
    const tenant = (key, run) => () => backfill({ key, ...pagesOf([1, 2]), maxFailures: 1, run });
    await bench.job(tenant("a", failOn(2)));
    expect((await bench.job(tenant("b", () => {}))).logs).to.include(
      'did not come to the unfinished backfill with the key "a"',
    );
    await bench.job(tenant("a", record));
    expect(ran).to.deep.equal([2]);
  });

  it("starts a backfill afresh when another command has run the steps before it again", async () => {
    const job = (limit) => async () => {
      await step("reset", () => void ran.splice(0));
      await backfill({ key: "all", ...pagesOf(range(1, 5)), limit, run: record });
    };
    await bench.job(job(2), { args: { file: "trial" } });
    expect((await bench.job(job())).logs).to.include("The steps before the backfill have run again");
    expect(ran).to.deep.equal(range(1, 5));
  });

  it("does again what followed a step whose result could not be saved", async () => {
    const job = async () => {
      await step("create", () => ({ password: "hunter22" }));
      await step("load", () => record("load"));
      await backfill({ items: [1], run: record });
    };
    await bench.job(() => job().then(crash));
    expect(stateText()).not.to.include("hunter22");
    await bench.job(job);
    expect(ran).to.deep.equal(["load", 1, "load", 1]);
  });

  it("warns when it was finished before a failure ahead of it was mended", async () => {
    const job = (run) => async () => {
      await backfill({ name: "copy", items: [1, 2], maxFailures: 1, run });
      await step("report", () => record("report"));
    };
    await bench.job(job(failOn(2)));
    const { logs } = await bench.job(job(record));
    expect(ran).to.deep.equal(["report", 2]);
    expect(logs).to.include('finished the step "report", and this run has since done more in the backfill "copy"');
  });

  it("is left alone by a dry run of the same command, whose own steps are not kept", async () => {
    const job = (settings) => async () => {
      await step("prepare", () => record(settings.dryRun ? "pretend" : "prepare"));
      await backfill({ items: [1, 2, 3], run: record, ...settings });
    };
    await bench.job(() => job({ dryRun: true })().then(crash));
    await bench.job(job({ limit: 1 }));
    await bench.job(job({ dryRun: true }));
    await bench.job(job({}));
    expect(ran).to.deep.equal(["pretend", "prepare", 1, 2, 3]);
  });

  it("runs a finished list again when its values have changed", async () => {
    const job = (value) => () => backfill({ items: [{ id: 1, value }], run: (row) => record(row.value) });
    await bench.job(() => job("old")().then(crash));
    await bench.job(job("new"));
    expect(ran).to.deep.equal(["old", "new"]);
  });

  it("runs pending rows that came before a finished backfill's cursor, and none again when a row is only gone", async () => {
    const job = (rows) => () => backfill({ ...pagesOf(rows), run: record });
    await bench.job(() => job(["b", "d"])().then(crash));
    await bench.job(() => job(["d"])().then(crash));
    await bench.job(job(["a", "c"]));
    expect(ran).to.deep.equal(["b", "d", "a", "c"]);
  });

  it("gives a step's result to the retry of the item that holds it", async () => {
    let tries = 0;
    const run = async (item) => {
      await step(`charge ${item}`, () => record(item));
      failOn(1)(++tries);
    };
    expect((await bench.job(() => backfill({ items: [7], retries: 1, run }))).error).to.equal(undefined);
    expect(ran).to.deep.equal([7]);
  });

  it("holds no password from an id, a key or a step's name", async () => {
    const url = "postgres://app:hunter22@db/shop";
    const job = (run) => async () => {
      await step(`check ${url}`, () => {});
      await backfill({ key: url, items: [url, `${url}2`], id: (item) => item, maxFailures: 1, run });
    };
    const { logs, error } = await bench.job(job(failOn(url)));
    expect(error).to.include("postgres://app:***@db/shop");
    expect(logs + error + stateText()).not.to.include("hunter22");
    await bench.job(job(record));
    expect(ran).to.deep.equal([url]);
  });

  it("runs an item that the last calls add, though the next page was read ahead", async () => {
    const rows = range(1, 6);
    const run = (row) => row === 4 && rows.push(7);
    const result = await bench.run({ ...pagesOf(rows, 6), concurrency: 4, run });
    expect(result.ran).to.have.members(range(1, 7));
  });

  it("fails when tasks have each dealt the rows of a shop of their own", async () => {
    const errors = [];
    for (const [taskIndex, key] of ["north", "south"].entries()) {
      const task = { taskIndex, taskCount: 2 };
      errors.push((await bench.run({ key, ...pagesOf(range(1, 10)) }, { task })).error);
    }
    expect(errors[1]).to.include("which never ran it");
  });
});
