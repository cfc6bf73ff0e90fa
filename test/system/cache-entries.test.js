import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { createProject, expectSuccess, handlerSource, jsonOf, scratchFolder } from "../support/project.js";

const FILES = fixture("cached-word");

describe("the caches", () => {
  let cache;
  let project;
  const said = async (from = project) =>
    Promise.all(["say", "fn/say"].map(async (name) => expectSuccess(await from.run(name)).stdout.trim()));
  const entries = () =>
    readdirSync(cache, { recursive: true })
      .map((name) => join(cache, name))
      .filter((path) => statSync(path).isFile());
  beforeEach(() => {
    cache = scratchFolder();
    project = createProject(FILES, { env: { JOB_CACHE_DIR: cache } });
  });

  it("survive entries that are cut short, changed or gone", async () => {
    await said();
    const flipped = (bytes) => bytes.map((byte, index) => (index === bytes.length >> 1 ? byte ^ 1 : byte));
    for (const damage of [(bytes) => bytes.subarray(0, 5), flipped]) {
      expect(entries().length).to.be.above(4);
      for (const file of entries()) writeFileSync(file, damage(readFileSync(file)));
      expect(await said()).to.deep.equal(["one", "one"]);
    }
    rmSync(cache, { recursive: true });
    expect(await said()).to.deep.equal(["one", "one"]);
  });

  it("are done without where they cannot be written", async () => {
    // Root may write to a read-only folder, but nobody can make a folder inside a file.
    project.env.JOB_CACHE_DIR = project.path("package.json/cache");
    expect(await project.run("say")).to.deep.equal({ code: 0, stdout: "one\n", stderr: "" });
  });

  it("see an edit that keeps the file's size and time", async () => {
    const file = project.path("src/word.ts");
    utimesSync(file, 1, 1);
    await said();
    project.write({ "src/word.ts": FILES["src/word.ts"].replace("one", "two") });
    utimesSync(file, 1, 1);
    expect(await said()).to.deep.equal(["two", "two"]);
  });
});

describe("a warm local run", () => {
  it("opens no Google SDK, no inquirer and no compiler", async () => {
    const project = createProject({
      "jobs/it.ts": handlerSource(
        `await jw.getFileWriter().writeText("a", "");
        const session = new Session(), urls: string[] = [];
        session.connect();
        session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
        session.post("Debugger.enable");
        // Node 20 compiles in another thread, whose native add-ons show only here.
        urls.push(...process.report.getReport().sharedObjects);
        return [...new Set(urls.flatMap((url) => /.*node_modules\\/((@[^/]+\\/)?[^/]+)/.exec(url)?.[1] ?? []))];`,
        `import { Session } from "node:inspector";`,
      ),
    });
    // The first run must find the cache empty, whichever tests came before.
    project.env.JOB_CACHE_DIR = scratchFolder();
    const packages = async () => jsonOf(await project.run("it", ["--json"]));
    // Shows that the probe sees a compiler.
    expect(String(await packages())).to.include("oxc-transform");
    await packages();
    expect(await packages()).to.deep.equal(["zod"]);
  });
});
