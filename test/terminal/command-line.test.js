import assert from "node:assert/strict";
import { source } from "../support/source.js";

const { commandLine, shellLine } = source("src/core/terminal.ts");
const { commandToStore, commandWithoutSecrets } = source("src/terminal/secret-fields.ts");

describe("a printed command", () => {
  const ON_WINDOWS = [
    ["--file=C:\\data\\a.csv", "--file=C:\\data\\a.csv"],
    ["O'Brien & sons", `"O'Brien & sons"`],
    ["a,b", '"a,b"'],
    ["@scope/name", '"@scope/name"'],
    ["-a.b", '"-a.b"'],
    ["--", '"--"'],
    ["", '""'],
    ["$5 isn't ‘much’", "'$5 isn''t ‘‘much’’'"],
    ['{"a":1}', `'{"a":1}'`],
    ["my folder\\", "'my folder\\'"],
  ];
  for (const [word, quoted] of ON_WINDOWS) {
    it(`has ${quoted} on Windows`, () => assert.equal(commandLine(["job", word], "win32"), `job ${quoted}`));
  }

  it("has POSIX quoting elsewhere, and in Git Bash", () => {
    for (const platform of ["linux", "darwin"]) assert.equal(commandLine(["a b"], platform), "'a b'");
    process.env.MSYSTEM = "MINGW64";
    try {
      assert.equal(commandLine(["a b"], "win32"), "'a b'");
    } finally {
      delete process.env.MSYSTEM;
    }
  });

  it("is saved in one form, and shown in the reader's, without secrets in either", () => {
    const stored = commandToStore(shellLine(["job", "--name", "O'Brien", "--password", "two words"]));
    assert.equal(stored, "job --name 'O'\\''Brien' --password '***'");
    assert.equal(commandWithoutSecrets(stored, undefined, "win32"), `job --name "O'Brien" --password "***"`);
  });
});
