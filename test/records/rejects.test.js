import { expect } from "chai";
import { defineJob, readInputRecords } from "jobwright";
import { testJob } from "jobwright/testing";
import { z } from "zod";
import { createProject, expectSuccess, handlerSource } from "../support/project.js";
import { collect, expectFailure, inJob, read } from "../support/records.js";

const schema = z.strictObject({ sku: z.string(), count: z.number() });
const CSV = "SKU,Count\np,4\nq,few\nr,6\ns,1,2\n";

async function run(path, content, options) {
  const { result, files } = await inJob(() => collect(readInputRecords(path, { schema, ...options })), {
    [path]: content,
  });
  return { rows: result, text: String(files[options.rejects]) };
}

describe("the option rejects", () => {
  it("keeps each invalid row with its line and problem, and calls onInvalid too", async () => {
    const lines = [];
    const { rows, text } = await run("a.csv", CSV, { rejects: "bad.csv", onInvalid: ({ line }) => lines.push(line) });
    expect(rows.map(({ sku }) => sku)).to.deep.equal(["p", "r"]);
    expect(lines).to.deep.equal([3, 5]);
    const [header, first, second] = text.split("\n");
    expect([header, first]).to.deep.equal(["SKU,Count,line,problem", "q,few,3,Count: 'few' is not a number"]);
    expect(second).to.match(/^s,1,5,.*Left over: ""2""/);
  });

  it("gives a mended row back unchanged, under the options that its file needed", async () => {
    const options = { escape: "\\", quote: false, rejects: "bad.csv" };
    const { text } = await run("a.tsv", "sku\tcount\nC:\\\\new, big\tfew\n", options);
    const { rows } = await run("mended.csv", text.replace(",few,", ",3,"), options);
    expect(rows).to.deep.equal([{ sku: "C:\\new, big", count: 3 }]);
  });

  const MENDED = [{ sku: "q", count: 3 }];
  const FILES = {
    "CSV to CSV": ["a.csv", "sku,count\nq,few\n", "bad.csv", {}],
    "CSV with a loose schema": ["a.csv", "sku,count\nq,few\n", "bad.csv", { schema: schema.loose() }],
    "CSV without a header": ["a.csv", "q;few\n", "bad.csv", { header: false, delimiter: ";" }],
    "CSV to JSON Lines": ["a.csv", "SKU,count\nq,few\n", "bad.jsonl", {}],
    "JSON Lines to JSON Lines": ["a.jsonl", '{"sku":"q","count":"few"}', "bad.jsonl", {}],
    "JSON Lines to CSV": ["a.jsonl", '{"SKU":"q","count":"few"}', "bad.csv", {}],
  };
  for (const [name, [path, content, rejects, options]] of Object.entries(FILES)) {
    it(`gives a file that can be mended and read: ${name}`, async () => {
      const { text } = await run(path, content, { rejects, ...options });
      expect(await read(rejects, text.replace("few", "3"), { schema, ...options })).to.deep.equal(MENDED);
      const again = await run(rejects, text, { rejects, ...options });
      expect(again.text.match(/problem/g)).to.have.length(1);
    });
  }

  for (const rejects of ["bad.csv", "bad.jsonl"]) {
    it(`keeps a row of the wrong width invalid until its problem is emptied: ${rejects}`, async () => {
      const options = { rejects, schema: schema.partial() };
      const first = await run("a.csv", "sku,count\np,4\ns,1,2\nt", options);
      const second = await run(rejects, first.text, options);
      const third = await run(rejects, second.text, options);
      expect([second.rows, third.rows]).to.deep.equal([[], []]);
      expect(third.text).to.match(/Left over: .{1,2}"2/);
      expect(third.text.match(/empty its problem cell/g)).to.have.length(2);
      const mended = third.text.replace(/The (row|file) .*? cell\./g, "");
      expect((await read(rejects, mended, options)).map(({ sku }) => sku)).to.deep.equal(["s", "t"]);
    });
  }

  it("names its own columns apart from the file's", async () => {
    const lineItem = z.object({ line: z.number() });
    const { text } = await run("a.csv", "line,x,x\nfirst,1,2\n", { rejects: "bad.csv", schema: lineItem });
    expect(text).to.match(/^line,x,column 3,rejected line,rejected problem\nfirst,1,2,2,/);
  });

  it("does not guess a decimal mark in a file of rejects", () =>
    expectFailure(read("a.csv", "sku,count,line,problem\nq,2.500,3,x\n", { schema }), "--read decimal"));

  it("writes a file without rejects too, and one with many", async () => {
    expect((await run("a.csv", "sku,count\np,4\n", { rejects: "bad.csv" })).text).to.equal("sku,count,line,problem\n");
    const { text } = await run("a.csv", `sku,count\n${"q,few\n".repeat(1500)}`, { rejects: "bad.csv" });
    expect(text.trimEnd().split("\n")).to.have.length(1501);
  });

  it("writes those so far if the job stops reading", async () => {
    const { files } = await inJob(
      async () => {
        for await (const { sku } of readInputRecords("a.csv", { schema, rejects: "bad.csv" })) if (sku === "r") break;
      },
      { "a.csv": CSV },
    );
    expect(String(files["bad.csv"]).trimEnd().split("\n")).to.have.length(2);
  });

  it("writes nothing if the reading fails", async () => {
    const handler = () =>
      expectFailure(collect(readInputRecords("a.csv", { schema, rejects: "bad.csv" })), "never closed");
    const { files } = await inJob(handler, { "a.csv": `${CSV}t,"7\n` });
    expect(files).to.deep.equal({});
  });

  it("is checked before the first record", async () => {
    for (const [rejects, says] of Object.entries({ "../bad.csv": "traverse", bad: "no extension" })) {
      const first = () => readInputRecords("a.csv", { schema, rejects })[Symbol.asyncIterator]().next();
      await expectFailure(inJob(first, { "a.csv": CSV }), says);
    }
  });

  it("has a file for each input of a run", async () => {
    const handler = async () => {
      for (const path of ["a.csv", "a.csv", "b.csv"])
        await collect(readInputRecords(path, { schema, rejects: "bad.csv" }));
    };
    const { files } = await testJob(defineJob({ handler }), { files: { "a.csv": CSV, "b.csv": CSV } });
    expect(files).to.have.keys("bad.csv", "bad-2.csv");
  });

  it("has a file for each task, and is written though the job then fails", async () => {
    const body = `const schema = z.object({ count: z.number() });
      for await (const { count } of jw.readInputRecords("a.csv", { schema, rejects: "bad.csv" })) {
        if (count === 6 && context.task.taskCount === 1) throw new Error("The database is gone.");
      }`;
    const project = createProject({ "jobs/it.ts": handlerSource(body), "input/a.csv": CSV });
    expectSuccess(await project.run("it", ["--tasks", "2"]));
    expect((await project.run("it")).code).to.equal(1);
    for (const name of ["bad-task-0", "bad-task-1", "bad"])
      expect(project.read(`output/${name}.csv`)).to.include("few");
  });
});
