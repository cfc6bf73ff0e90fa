import assert from "node:assert/strict";
import { source } from "../../support/source.js";

const { queueKey } = source("plugins/files/queue-key.ts");

describe("the queue of writes", () => {
  const CASES = [
    ["darwin", "/out", "A.csv", "a.csv", true],
    ["darwin", "/out", "\u00e9", "e\u0301", true],
    ["win32", "C:\\out", "x\\A.csv", "x/a.csv", true],
    ["darwin", "/out", "a.csv", "b.csv", false],
    ["darwin", "gs://box", "A.csv", "a.csv", false],
    ["linux", "/out", "A.csv", "a.csv", false],
  ];
  for (const [platform, uri, one, other, isShared] of CASES) {
    it(`is ${isShared ? "shared" : "not shared"} by ${one} and ${other} in ${uri} on ${platform}`, () => {
      assert.equal(queueKey(uri, one, platform) === queueKey(uri, other, platform), isShared);
    });
  }
});
