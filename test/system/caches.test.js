import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { fixture } from "../support/fixtures.js";
import { createProject, expectSuccess, projectAt, ROOT, scratchFolder } from "../support/project.js";

const FILES = fixture("cached-word");

describe("the caches", () => {
  let cache;
  let project;
  const said = async (from = project) =>
    Promise.all(["say", "fn/say"].map(async (name) => expectSuccess(await from.run(name)).stdout.trim()));
  beforeEach(() => {
    cache = scratchFolder();
    project = createProject(FILES, { env: { JOB_CACHE_DIR: cache } });
  });

  it("survive concurrent first runs", async () => {
    expect((await Promise.all([said(), said(), said()])).flat()).to.deep.equal(Array(6).fill("one"));
    expect(await said()).to.deep.equal(["one", "one"]);
  });

  it("are not shared with another release", async () => {
    await said();
    const [build] = readdirSync(join(cache, "builds"));
    const release = projectAt(scratchFolder()).link("node_modules", join(ROOT, "node_modules"));
    for (const name of ["bin", "dist", "plugins", "package.json", "oclif.manifest.json"])
      cpSync(join(ROOT, name), release.path(name), { recursive: true });
    // The bundle may break a line anywhere in a string.
    const message = new RegExp([..."Unknown environment"].join("(?:\\\\\n)?"));
    // Of the same length, which is all that V8 itself checks of a source.
    for (const name of ["dist/launcher.cjs", "dist/runtime.cjs"]) {
      release.write({
        [name]: release
          .read(name)
          .replaceAll(build, "0".repeat(16))
          .replace(message, (found) => found.toUpperCase()),
      });
    }
    expect((await project.job(["local", "run", "x", "say"])).stderr).to.include("Unknown environment");
    rmSync(project.path("node_modules/jobwright"));
    project.link("node_modules/jobwright", release.dir);
    expect((await project.job(["local", "run", "x", "say"])).stderr).to.include("UNKNOWN ENVIRONMENT");
    expect(await said()).to.deep.equal(["one", "one"]);
  });
});
