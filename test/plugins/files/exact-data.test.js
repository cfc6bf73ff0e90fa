import { rejects, throws } from "node:assert/strict";
import { expect } from "chai";
import { defineJob, getFileWriter, getOutputFilesPath, readInputJson } from "jobwright";
import { testJob } from "jobwright/testing";

const read = async (text, options) =>
  (await testJob(defineJob({ handler: () => readInputJson("a.json", options) }), { files: { "a.json": text } })).result;

const written = async (handler) => (await testJob(defineJob({ handler: () => handler(getFileWriter()) }))).files;
const writtenJson = async (data) => String((await written((files) => files.writeJson("a", data)))["a.json"]);

describe("readInputJson", () => {
  it("refuses a number that would change, naming it and its place", async () => {
    await rejects(
      read('{\n "id": 1234567890123456789 }'),
      /a\.json, line 2, column 8: 1234567890123456789 .*\n.*bigint: true/,
    );
    await rejects(read("[-9007199254740993.0]"), /-9007199254740993\.0 does not fit/);
    await rejects(read("[1e999]", { bigint: true }), /1e999 does not fit/);
  });

  it("leaves alone what fits, and digits in strings", async () => {
    const text = '[9007199254740991, 0.10000000000000001, 1e300, "\\"1234567890123456789"]';
    expect(await read(text)).to.deep.equal(JSON.parse(text));
  });

  it("reads large integers as bigints on request, which writeJson writes back", async () => {
    const data = await read('{"id":1234567890123456789,"n":1}', { bigint: true });
    expect(data).to.deep.equal({ id: 1234567890123456789n, n: 1 });
    expect(await writtenJson(data)).to.equal('{\n  "id": 1234567890123456789,\n  "n": 1\n}\n');
  });
});

describe("writeJson", () => {
  it("spells out what JSON would lose", async () => {
    const data = [new Set([1]), new Map([["a", Number.NaN]]), -Infinity, /a/g, new TypeError("x"), new Date(0)];
    const expected = [
      [1],
      { a: "NaN" },
      "-Infinity",
      "/a/g",
      { name: "TypeError", message: "x" },
      "1970-01-01T00:00:00.000Z",
    ];
    expect(JSON.parse(await writtenJson(data))).to.deep.equal(expected);
  });

  for (const [what, value] of Object.entries({
    "a Promise": Promise.resolve(),
    "an invalid date": new Date(Number.NaN),
    "a Generator": (function* () {})(),
    "a Map whose keys are not distinct": new Map([1, "1"].map((key) => [key, 0])),
  })) {
    it(`refuses ${what}`, () => rejects(writtenJson({ rows: value }), new RegExp(`${what}.* in "rows"`)));
  }
});

describe("a buffer that is filled again after the call", () => {
  it("is written as it was", async () => {
    const files = await written((writer) => {
      const buffer = Buffer.from("old");
      const writes = [writer.writeBuffer("a", buffer), writer.writeStream("b", [buffer])];
      buffer.write("new");
      return Promise.all(writes);
    });
    expect([String(files.a), String(files.b)]).to.deep.equal(["old", "old"]);
  });
});

describe("a destination without a bucket", () => {
  afterEach(() => delete process.env.JOB_OUTPUT_FILES_PATH);

  it("is refused", () => {
    for (const uri of ["gs://", "gs:///prefix"]) {
      process.env.JOB_OUTPUT_FILES_PATH = uri;
      throws(getOutputFilesPath, /missing bucket name/);
    }
  });
});
