import assert from "node:assert/strict";
import { source } from "../../support/source.js";

const { isContention, retryWhileBusy, retryWhileBusySync } = source("plugins/storage-local/busy.ts");
const { checkFileName } = source("plugins/storage-local/names.ts");

const errorOf = (code) => Object.assign(new Error(code), { code });

for (const retry of [retryWhileBusy, retryWhileBusySync]) {
  describe(retry.name, () => {
    async function outcomeOf(platform, code, failures) {
      let calls = 0;
      const step = () => {
        if (++calls <= failures) throw errorOf(code);
      };
      try {
        await retry(step, platform, () => {});
        return ["done", calls];
      } catch (error) {
        return [error.code, calls];
      }
    }

    it("outlasts a reader on Windows", async () => {
      for (const code of ["EPERM", "EACCES", "EBUSY"]) assert.deepEqual(await outcomeOf("win32", code, 3), ["done", 4]);
    });

    it("gives up in the end", async () => assert.deepEqual(await outcomeOf("win32", "EPERM", 99), ["EPERM", 10]));

    it("repeats nothing else", async () => {
      assert.deepEqual(await outcomeOf("win32", "ENOENT", 1), ["ENOENT", 1]);
      assert.deepEqual(await outcomeOf("linux", "EPERM", 1), ["EPERM", 1]);
    });
  });
}

describe("a claim that cannot be taken", () => {
  it("counts EPERM as contention only on Windows, and only for a while", () => {
    assert.equal(isContention(errorOf("EPERM"), 1500, "win32"), true);
    assert.equal(isContention(errorOf("EPERM"), 5000, "win32"), false);
    assert.equal(isContention(errorOf("EPERM"), 0, "linux"), false);
    assert.equal(isContention(errorOf("ENOTEMPTY"), 60_000, "linux"), true);
  });
});

describe("a file's name", () => {
  for (const path of ["12:30.csv", "a?/b", 'a".txt', "a\tb", "a./b", "a ", "NUL", "logs\\com1.txt"]) {
    it(`${JSON.stringify(path)} is refused on Windows only`, () => {
      assert.throws(() => checkFileName(path, "win32"), { code: "INVALID_PATH", message: /on Windows/ });
      for (const platform of ["linux", "darwin"]) assert.doesNotThrow(() => checkFileName(path, platform));
    });
  }

  it("may resemble a refused one", () => {
    for (const path of ["console.log", "com10", ".env", "a b/é.nul", "a\\.\\b"]) {
      assert.doesNotThrow(() => checkFileName(path, "win32"));
    }
  });
});
