import fs from "node:fs";
import { basename, join, relative } from "node:path";
import { mock } from "node:test";
import { expect } from "chai";
import { scratchFolder } from "../../support/project.js";
import { source } from "../../support/source.js";

const { isPartialFile, replaceFile } = source("plugins/storage-local/replace-file.ts");

const NEW = Buffer.from("new");
const systemError = (code) => Object.assign(new Error(`${code}: it failed, fsync '/a/path'`), { code });
const failureOf = (promise) =>
  promise.then(
    () => expect.fail("It did not fail."),
    (error) => error,
  );

describe("replacing a local file", () => {
  let root;
  let file;
  const content = () => fs.readFileSync(file, "utf8");
  beforeEach(() => {
    root = fs.realpathSync(scratchFolder());
    file = join(root, "report");
    fs.writeFileSync(file, "old");
  });
  afterEach(() => mock.restoreAll());

  /** Calls `before` ahead of one method of each handle, as no real disk fails or loses power on request. */
  function intercept(method, before) {
    const { open } = fs.promises;
    const handles = [];
    mock.method(fs.promises, "open", async (path, flags) => {
      const handle = await open(path, flags);
      const original = handle[method].bind(handle);
      handle[method] = async (...args) => {
        await before(isPartialFile(basename(path)) ? "the partial file" : relative(root, path) || ".");
        return original(...args);
      };
      handles.push(handle);
      return handle;
    });
    return handles;
  }

  it("keeps its mode", async () => {
    for (const mode of [0o600, 0o755]) {
      fs.chmodSync(file, mode);
      await replaceFile(file, NEW);
      expect([content(), fs.statSync(file).mode & 0o777]).to.deep.equal(["new", mode]);
    }
  });

  it("works where modes cannot be set", async () => {
    intercept("chmod", () => Promise.reject(systemError("EPERM")));
    await replaceFile(file, NEW);
    expect(content()).to.equal("new");
  });

  it("writes through a link", async () => {
    fs.symlinkSync(file, join(root, "link"));
    await replaceFile(join(root, "link"), NEW);
    expect(content()).to.equal("new");
  });

  it("keeps the old content until the source ends, and passes on the source's own error", async () => {
    const error = new Error("The query failed.");
    async function* rows() {
      yield NEW;
      expect(content()).to.equal("old");
      expect(fs.readdirSync(root).filter(isPartialFile)).to.have.length(1);
      throw error;
    }
    expect(await failureOf(replaceFile(file, rows()))).to.equal(error);
    expect([content(), fs.readdirSync(root)]).to.deep.equal(["old", ["report"]]);
  });

  it("removes what is half written when the process exits", async () => {
    const listeners = process.listeners("exit").filter(({ name }) => name === "removePartialFiles");
    async function* rows() {
      yield NEW;
      // The second time, the partial file is gone, as it is before it has been opened.
      for (const listener of [...listeners, ...listeners]) listener();
    }
    expect((await failureOf(replaceFile(file, rows()))).cause).to.include({ code: "ENOENT", syscall: "rename" });
    expect([content(), fs.readdirSync(root)]).to.deep.equal(["old", ["report"]]);
  });

  it("keeps two writes in one folder apart", async () => {
    await Promise.all([replaceFile(file, NEW), replaceFile(join(root, "other"), Buffer.from("other"))]);
    expect([content(), fs.readFileSync(join(root, "other"), "utf8")]).to.deep.equal(["new", "other"]);
  });

  it("syncs the content before it has the name, and the folder after", async () => {
    const synced = [];
    const handles = intercept("sync", (name) => synced.push(`${name}: ${content()}`));
    await replaceFile(file, NEW);
    expect(synced).to.deep.equal(["the partial file: old", ".: new"]);
    expect(handles.map(({ fd }) => fd)).to.deep.equal([-1, -1]);
  });

  it("syncs the name of each folder that it makes", async () => {
    const synced = [];
    intercept("sync", (name) => synced.push(name));
    await replaceFile(join(root, "a/b/file"), NEW);
    expect(synced).to.deep.equal(["a", ".", "the partial file", "a/b"]);
  });

  it("waits for the sync of a folder that another write has made", async () => {
    const events = [];
    let second;
    intercept("sync", async (name) => {
      if (name !== ".") return;
      second = replaceFile(join(root, "a/second"), NEW).then(() => events.push("written"));
      await Promise.race([second, new Promise((resolve) => setTimeout(resolve, 100))]);
      events.push("synced");
    });
    await replaceFile(join(root, "a/first"), NEW);
    await second;
    expect(events).to.deep.equal(["synced", "written"]);
  });

  for (const code of ["EINVAL", "ENOTSUP", "ENOSYS", "EPERM", "EISDIR", "EACCES"]) {
    it(`works where a sync is refused with ${code}`, async () => {
      intercept("sync", () => Promise.reject(systemError(code)));
      await replaceFile(file, NEW);
      expect(content()).to.equal("new");
    });
  }

  it("works in a folder that cannot be opened", async () => {
    const { open } = fs.promises;
    const openFile = (path, flags) => (path === root ? Promise.reject(systemError("EACCES")) : open(path, flags));
    mock.method(fs.promises, "open", openFile);
    await replaceFile(file, NEW);
    expect(content()).to.equal("new");
  });

  for (const [failing, left, hint] of [
    ["the partial file", "old", "Nothing was changed. Check the destination's space and permissions."],
    [".", "new", "The new file is in place, but may not survive a power cut. Check the disk."],
  ]) {
    it(`fails when the disk fails a sync, and says that the ${left} content is there`, async () => {
      const cause = systemError("EIO");
      intercept("sync", (name) => name === failing && Promise.reject(cause));
      const error = await failureOf(replaceFile(file, NEW));
      expect(error).to.include({ cause, code: "EIO", message: `Cannot write ${file}: EIO: it failed\n${hint}` });
      expect([content(), fs.readdirSync(root)]).to.deep.equal([left, ["report"]]);
    });
  }
});
