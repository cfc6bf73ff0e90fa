import { rejects } from "node:assert/strict";
import { mock } from "node:test";
import { expect } from "chai";
import { defineJob, getFileWriter, readInputRecords, readInputText } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";

describe("testJob", () => {
  const job = defineJob({
    schema: z.object({ times: z.number() }),
    async handler({ times }, { log, env }) {
      getFileWriter().writeText("out", (await readInputText("in")).repeat(times));
      log.info("in", env);
      return times;
    },
  });

  it("keeps the files of concurrent runs apart", async () => {
    const runs = await Promise.all([
      testJob(job, { args: { times: 2 }, files: { in: "a" } }),
      testJob(job, { args: ["--times", "3"], files: { in: "b" } }),
    ]);
    expect(runs).to.deep.equal([
      { result: 2, files: { out: Buffer.from("aa") }, logs: ["in test"] },
      { result: 3, files: { out: Buffer.from("bbb") }, logs: ["in test"] },
    ]);
  });

  it("gives the readers' warnings apart from the logs", async () => {
    const schema = z.object({ n: z.number() });
    const reads = defineJob({
      async handler(_, { log }) {
        for await (const { n } of readInputRecords("a.csv", { schema, rejects: "bad.csv" })) log.warn("got", n);
      },
    });
    const { logs, warnings } = await testJob(reads, { files: { "a.csv": "n\n1\nx\n" } });
    expect(logs).to.deep.equal(["got 1"]);
    expect(warnings.join("\n")).to.match(/^got 1\n.*1 invalid record is in/);
  });

  it("finishes under fake timers", async () => {
    mock.timers.enable();
    const run = testJob(job, { args: { times: 1 }, files: { in: "a" } }).finally(() => mock.timers.reset());
    expect((await run).files).to.deep.equal({ out: Buffer.from("a") });
  });

  it("rejects on invalid arguments and on a failing handler", async () => {
    await rejects(testJob(job), /--times: Required/);
    await rejects(testJob(job, { args: { times: 1 } }), /Input file not found: memory:\/\/input\/in/);
  });
});
