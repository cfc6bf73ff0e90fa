import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { readInputRecords } from "jobwright";
import { z } from "zod";
import { collect, expectFailure, inJob, read } from "../support/records.js";

const schema = z.object({ userId: z.number(), name: z.string().optional() });
const zipped = gzipSync("userId\n1\n");

/** The file's name and content, then what its error says. */
const MISTAKES = {
  "an unclosed quote": ["a.csv", 'userId,name\n1,a\n2,"b\n3,c\n', 'line 3, column "name"', "never closed"],
  "a quote that a later row closes": ["a.csv", 'userId,name\n1,"a\n2,"b"\n', 'line 2, column "name"'],
  "a space before a quote": ["a.csv", 'userId,name,x\n1, "a,b"\n', 'line 2, column "name"', "space"],
  "too many cells": ["a.csv", "userId,name\n1,a\n2,Doe,Jo\n", "line 3", "Column 3 has no heading"],
  "an empty cell too many": ["a.csv", "userId,name,note\n1,Doe,Jo,\n", "line 2", "Column 4 has no heading"],
  "a cell under an empty last heading": ["a.csv", "userId,name,\n1,Doe,Jo\n", "line 2", "Column 3 has no heading"],
  "a missing column": ["a.csv", "usrId,name\n1,a\n", "line 1", '"userId" is missing', 'Is "usrId" meant'],
  "an empty file": ["a.csv", "\n", "is empty", "`columns`"],
  "no header": ["a.csv", "1,a\n2,b\n", "line 1", "are missing"],
  "a repeated column": ["a.csv", "userId,name,User ID\n1,a,2\n", "line 1", "columns 1 and 3"],
  "a long number": ["a.csv", "User ID\n9007199254740993\n", 'line 2, column "User ID"', "does not fit"],
  "a word for a number": ["a.csv", "userId\nn/a\n", "line 2, column \"userId\": 'n/a' is not a number"],
  "a long number in JSON": ["a.jsonl", '\n{"userId":9007199254740993}', 'line 2, column "userId"', "does not fit"],
  "a long fraction": ["a.jsonl", '{"userId":9007199254740993.5}', "line 1", '"userId"', "does not fit"],
  "a number that would become 0": ["a.jsonl", '{"userId":1e-400}', "line 1", "does not fit"],
  "a repeated key": ["a.jsonl", '{"userId":1,"x":{"userId":"\\":"},"userId":2}', "line 1", '"userId" is there twice'],
  "a cut line": ["a.jsonl", '{"userId":1}\r\n{"userId":', "line 2", "Not valid JSON"],
  "a cut array": ["a.json", '[{"userId":1},\n{"userId":2}', "line 2", "ends before its array"],
  "a missing comma": ["a.json", '[\n{"userId":1}\n{"userId":2}]', "line 2", "Not valid JSON"],
  "a comma too many": ["a.json", '[{"userId":1},\n]', "line 2", "comma"],
  "two arrays": ["a.json", '[]\n[{"userId":1}]', "line 2", "more after"],
  "JSON Lines named .json": ["a.json", '{"userId":1}\n', "not a JSON array", '{ format: "jsonl" }'],
  "a cut gzip file": ["a.csv.gz", zipped.subarray(0, -4), "not a whole gzip file"],
  "an empty gzip file": ["a.csv.gz", "", "not a whole gzip file"],
  "half a character at the end": ["a.csv", Buffer.from("userId,name\n1,é").subarray(0, -1), "line 2", "UTF-8"],
};

describe("a mistake in a file of records", () => {
  for (const [name, [path, content, ...texts]] of Object.entries(MISTAKES)) {
    it(`names the place of ${name}`, async () => {
      const error = await expectFailure(read(path, content, { schema }), `memory://input/${path}`, ...texts);
      expect(error.message).not.to.match(/--(?!read )\w|flag/);
    });
  }

  it("is found without a schema too", async () => {
    await expectFailure(read("a.csv", "a,b,a\n1,2,3"), "line 1", "columns 1 and 3");
    await expectFailure(read("a.csv", "a,b\n1,2\n1,2,3"), "line 3", "Column 3");
    await expectFailure(read("a.jsonl", '{"id":9007199254740993}'), "line 1", '"id"', "z.bigint()");
  });

  it("is not seen in a double that is printed with spare digits", async () => {
    expect(await read("a.jsonl", '{"n":0.10000000000000001}')).to.deep.equal([{ n: 0.1 }]);
  });

  it("goes to onInvalid with its line, counting titles, empty lines and breaks in cells", async () => {
    const content = 'sep=,\nTitle\n\nUser ID,name\r\nx,"a\r\nb\nc"\r\n\r\n1,ok\ry,"d\re"\n\n\n2,too,many\n3,ok';
    const invalid = [];
    const rows = await read("a.csv", content, { schema, onInvalid: async (record) => invalid.push(record) });
    expect(rows.map(({ userId }) => userId)).to.deep.equal([1, 3]);
    expect(invalid.map(({ line }) => line)).to.deep.equal([5, 10, 14]);
    expect(invalid.map(({ problems }) => problems[0].path)).to.deep.equal([["userId"], ["userId"], []]);
    expect(invalid[0].cells).to.deep.equal({ "User ID": "x", name: "a\r\nb\nc" });
  });

  it("goes to onInvalid from JSON Lines, as it was in the file", async () => {
    const invalid = [];
    const onInvalid = ({ line, cells }) => invalid.push([line, cells]);
    const rows = await read("a.jsonl", '{"userId":9007199254740993}\n{oops\n{"userId":3}', { schema, onInvalid });
    expect(rows).to.deep.equal([{ userId: 3 }]);
    expect(invalid).to.deep.equal([
      [1, { userId: 9007199254740993n }],
      [2, { value: "{oops" }],
    ]);
  });

  it("stops the reading despite onInvalid where a record's end is in doubt", async () => {
    await expectFailure(read("a.csv", 'userId,name\n1,"a\n2,b\n', { schema, onInvalid() {} }), "never closed");
  });

  for (const [path, start] of Object.entries({ "a.csv": 'a\n"', "a.jsonl": '1\n"', "a.json": '[1,\n"' })) {
    it(`is refused at the size limit, and not at the end of ${path}`, async () => {
      // The bytes at the end are not UTF-8, so reading that far would give another error.
      const content = Buffer.concat([Buffer.from(start), Buffer.alloc(8.25 * 2 ** 20, "x"), Buffer.from([0xff])]);
      await expectFailure(read(path, content), `${path}, line 2`, "limit of 8 MiB");
    });
  }

  it("is not seen in a record just below the size limit", async () => {
    const [text] = await read("a.jsonl", JSON.stringify("x".repeat(8 * 2 ** 20 - 2)));
    expect(text).to.have.length(8 * 2 ** 20 - 2);
  });
});

describe("a mistake in a call of readInputRecords", () => {
  it("is named", async () => {
    await expectFailure(read("a.csv", "a", { shema: schema }), "shema");
    await expectFailure(read("a.csv", "a", { delimiter: '"' }), "one character");
    await expectFailure(read("a.csv", "a", { decimal: "," }), "without a schema");
    await expectFailure(read("a.csv", "a", { schema: z.string() }), "must describe an object");
  });

  it("gives ENOENT for an absent file, zipped or not", async () => {
    for (const path of ["a.csv", "a.csv.gz"]) {
      const error = await expectFailure(
        inJob(() => collect(readInputRecords(path))),
        "not found",
      );
      expect(error.code).to.equal("ENOENT");
    }
  });
});
