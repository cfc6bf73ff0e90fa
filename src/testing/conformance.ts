import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import {
  getFileWriter,
  listInputFiles,
  readInputBuffer,
  readInputStream,
  readInputText,
  withFileScope,
} from "../../plugins/files/index.js";
import { codeOf } from "../core/errors.js";
import type { StorageBackend } from "../core/storage.js";

/** A fresh, empty store for one test. */
export interface StorageFixture {
  /** The backend for a folder or prefix of this name in the store. */
  open(folder: string): StorageBackend | Promise<StorageBackend>;
  /** Makes every later read, write and listing fail for a reason other than absence, such as a refusal. */
  sabotage(): unknown;
}

export interface ConformanceTest {
  name: string;
  run(): Promise<void>;
}

const write = (path: string, text = path) => getFileWriter().writeText(path, text);

const TESTS: Record<string, (fixture: StorageFixture) => Promise<void>> = {
  async "keeps every byte"() {
    for (const bytes of [Buffer.alloc(0), Buffer.from([0, 255, 13, 10]), randomBytes(9_000_000)]) {
      await getFileWriter().writeBuffer("data.bin", bytes);
      assert.ok(bytes.equals(await readInputBuffer("data.bin")), `${bytes.length} bytes came back changed`);
    }
  },

  async "streams, also from a source that reuses its buffer"() {
    for (const count of [0, 1, 16, 17]) {
      const bytes = randomBytes(count * 2 ** 20);
      await getFileWriter().writeStream(
        "data.bin",
        (async function* () {
          const reused = Buffer.alloc(2 ** 19);
          for (let start = 0; start < bytes.length; start += reused.length) {
            bytes.copy(reused, 0, start);
            yield reused;
          }
        })(),
      );
      assert.ok(bytes.equals(await buffer(readInputStream("data.bin"))), `${count} MiB came back changed`);
    }
  },

  async "lists odd and nested names, sorted"() {
    const names = ["..name", ".hidden", "B", "a b/100%/c#d?e+f&g.txt", "a.txt", "z/é/日本.csv"];
    for (const name of [...names].reverse()) await write(name);
    assert.deepEqual(await listInputFiles(), names);
    for (const name of names) assert.equal(await readInputText(name), name);
  },

  async "lists nothing of a sibling whose name starts alike"(fixture) {
    await (await fixture.open("in-old")).write("old.txt", Buffer.from("old"), { contentType: "text/plain" });
    assert.deepEqual(await listInputFiles(), []);
  },

  async "reads an absent file, or a folder, as missing"() {
    await write("folder/file");
    for (const path of ["absent", "folder", "folder/file/below"]) {
      await assert.rejects(readInputText(path), { code: "ENOENT" });
      await assert.rejects(buffer(readInputStream(path)), { code: "ENOENT" });
    }
  },

  async "refuses paths that lead out"() {
    for (const path of ["/etc/x", "../x", "a/../../x", "..\\x", "C:\\x", "c:x", "\\\\host\\share"]) {
      const namesIt = (error: Error) => error.message.includes(path);
      await assert.rejects(write(path), namesIt);
      await assert.rejects(readInputText(path), namesIt);
    }
  },

  async "leaves the old file whole when a source fails"() {
    await write("kept", "old");
    const failure = new Error("The source failed.");
    for (const size of [10, 20_000_000]) {
      for (const path of ["kept", "new"]) {
        const source = (async function* () {
          yield Buffer.alloc(size);
          assert.equal(await readInputText("kept"), "old");
          throw failure;
        })();
        await assert.rejects(getFileWriter().writeStream(path, source), (error) => error === failure);
      }
    }
    assert.equal(await readInputText("kept"), "old");
    assert.deepEqual(await listInputFiles(), ["kept"]);
  },

  async "takes many writes at once, and the last one to a path wins"() {
    await Promise.all(Array.from({ length: 200 }, (_, index) => write(`n/${index % 100}`, String(index))));
    assert.equal((await listInputFiles()).length, 100);
    assert.equal(await readInputText("n/7"), "107");
  },

  async "reports a failure as a failure, never as absence"(fixture) {
    await write("there");
    await fixture.sabotage();
    await assert.rejects(readInputText("there"), (error) => codeOf(error) !== "ENOENT");
    await assert.rejects(listInputFiles());
    await assert.rejects(write("other"));
  },
};

/** What every storage backend must pass, for any test framework: `for (const t of …) it(t.name, t.run)`. */
export function storageConformanceTests(
  createFixture: () => StorageFixture | Promise<StorageFixture>,
): ConformanceTest[] {
  return Object.entries(TESTS).map(([name, test]) => ({
    name,
    async run() {
      const fixture = await createFixture();
      const backend = await fixture.open("in");
      const log = { info() {}, warn() {}, error() {} };
      await withFileScope({ input: backend, output: backend, log }, () => test(fixture));
    },
  }));
}
