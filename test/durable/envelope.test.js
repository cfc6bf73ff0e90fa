import { crc32 } from "node:zlib";
import { expect } from "chai";
import { source } from "../support/source.js";

const { decodeRecord, encodeRecord } = source("src/durable/envelope.ts");

const record = { name: "Zoë" };
const savedAt = "1970-01-01T00:00:01.000Z";
const SAVED = { version: 1, savedAt, checksum: crc32('{"name":"Zoë"}'), record };
const textWith = (changes) => JSON.stringify({ ...SAVED, ...changes });
const decoding = (text) => () => decodeRecord(Buffer.from(text), "a.json");

describe("a record's envelope", () => {
  for (const version of [1, 2]) {
    it(`is written and read in version ${version}`, () => {
      const bytes = encodeRecord(record, version, 1000);
      expect(bytes.toString()).to.equal(`${textWith({ version })}\n`);
      expect(decodeRecord(new Uint8Array(bytes), "a.json")).to.deep.equal({ record, savedAt });
    });
  }

  it("is refused if a newer release wrote it", () => {
    expect(decoding(textWith({ version: 3 })))
      .to.throw("a.json was saved by a newer release of jobwright, in format version 3.")
      .with.property("message")
      .that.includes("Upgrade");
  });

  for (const [what, text] of Object.entries({
    "is empty": "",
    "is cut short": textWith({}).slice(0, -5),
    "is null": "null",
    "has a changed record": textWith({ record: { name: "Zoe" } }),
    "has no record": textWith({ record: undefined }),
    "has the version 0": textWith({ version: 0 }),
    "has text for a version": textWith({ version: "1" }),
  })) {
    it(`is damaged if it ${what}`, () => {
      expect(decoding(text))
        .to.throw("The saved progress in a.json is damaged.")
        .with.property("message")
        .that.includes("--restart");
    });
  }
});
