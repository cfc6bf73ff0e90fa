import { lstatSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { build, KEY, runIn } from "../support/image-build.js";
import { empty, git, installed, list, workspace } from "../support/image-list.js";
import { expectRefusal, handlerSource, projectAt, scratchFolder } from "../support/project.js";

const JOB = { "jobs/it.ts": handlerSource("") };
const ALWAYS = ["job-runner.config.ts", "jobs/it.ts", "package.json"];

describe("what goes into an image", () => {
  let cloud;
  before(async () => {
    cloud = await startWarmCloud();
  });

  it("is git's view of the service, with submodules and links, and without tests and our own files", async () => {
    const outside = projectAt(scratchFolder()).write({ "private.txt": "" });
    const project = cloud.project({
      ...JOB,
      ...empty("a b.txt", ".well-known/x", "gone.txt", "forced.log", "run.log", "deep/no.tmp", "deep/yes.log"),
      ...empty("vendor/in.txt", "vendor/out.bin", "inner/in.txt", "api.spec.json"),
      ...empty("src/a.test.ts", "src/__tests__/b.ts", "test/data.csv", ".jobwright/state.json"),
      ...empty("old/oci-layout", "old/index.json", "old/blobs/sha256/0a"),
      ".gitignore": "*.log",
      "deep/.gitignore": "*.tmp\n!yes.log",
      "vendor/.gitignore": "*.bin",
    });
    project.link("to-folder", "deep").link("to-ignored", "run.log").link("to-nothing", "none");
    project.link("to-outside", outside.dir).link("deep/loop", "..");
    for (const folder of ["vendor", "inner", "."]) git(project.path(folder), "init", "-q");
    git(project.path("vendor"), "add", "in.txt");
    git(project.path("vendor"), "commit", "-qm", "first");
    git(project.dir, "add", "-f", "gone.txt", "forced.log", "vendor");
    rmSync(project.path("gone.txt"));

    const { root, files, stderr } = await build(project);
    const starters = /jobwright\/(compiled|baked|start)/;
    const names = files.filter((name) => !starters.test(name) && !lstatSync(join(root, name)).isDirectory());
    expect(names.map((name) => name.replace("app/", ""))).to.have.members([
      ...ALWAYS,
      ...[".gitignore", ".well-known/x", "a b.txt", "api.spec.json", "forced.log", "inner/in.txt", "to-folder"],
      ...["deep/.gitignore", "deep/loop", "deep/yes.log", "vendor/.gitignore", "vendor/in.txt"],
    ]);
    expect(stderr).to.include("to-outside stays out of the image: it is a link that leads out of the checkout");
  });

  it("follows .gitignore files and leaves out dot-files where git has no answer", async () => {
    const { root, service } = workspace(cloud, {
      ...empty(...["a.sql", "a.log", ".idea/x", "sub/b.tmp", "sub/b.log"].map((name) => `apps/service/${name}`)),
      ".gitignore": "*.log",
      "apps/service/.gitignore": "/sub/*.tmp",
      "apps/service/sub/.gitignore": "!b.log",
    });
    const expected = [...ALWAYS, "a.sql", "sub/b.log"];
    expect((await list(service)).files, "no repository").to.have.members(expected);

    git(root.dir, "init", "-q");
    const withoutGit = await list(service, { env: { PATH: scratchFolder() } });
    expect(withoutGit.files, "no git").to.have.members(expected);
    expect(withoutGit.stderr).to.include("git cannot list");

    root.write({ ".gitignore": "apps" });
    expect((await list(service)).files, "an ignored service").to.have.members([...expected, "a.log"]);

    root.write({ ".gitignore": "*.log", ".git/index": "damaged" });
    expect((await list(service)).files, "git refuses").to.have.members(expected);
  });

  it("leaves out cloud.exclude, and stops if a task needs what it matches", async () => {
    const files = { ...JOB, ...empty("docs/a.txt", "docs/keep.txt", "x/.a.psd", "test/a.csv", "big/a", "big/b") };
    const settings = `exclude: ["./docs/", "**/*.psd", "!docs/keep.txt"], include: ["test", "docs", "big", "!big/b"]`;
    const project = cloud.project(files, { cloud: settings });
    expect((await list(project)).files).to.have.members([...ALWAYS, "docs/keep.txt", "test/a.csv", "big/a"]);
    project.write({ "docs/a.ts": "", "jobs/it.ts": handlerSource("", `import "../docs/a.js";`) });
    expectRefusal(await project.cloud("build", "--list"), "cloud.exclude matches docs/a.ts", "imported by jobs/it.ts");
  });

  it("has no key that lies deep in a large file, also one that was clean at the last build", async () => {
    const padding = " ".repeat(3 * 2 ** 20 - 20);
    const project = cloud.project({ ...JOB, "dump.sql": padding, "config/dev": "A=1" }).link(".env", "config/dev");
    expect((await list(project)).files).to.have.members([...ALWAYS, "dump.sql"]);
    const { files, stderr } = await list(project.write({ "dump.sql": padding + KEY }));
    expect(files).to.have.members(ALWAYS);
    expect(stderr).to.include("dump.sql stays out of the image: it is a credential");
  });

  it("has what NODE_OPTIONS preloads", async () => {
    const NODE_OPTIONS = `-r ./.boot/a.cjs --require="./.boot/b c.cjs" --import tracer/register`;
    const project = cloud.project(
      {
        "jobs/it.ts": handlerSource("console.log(globalThis.loaded.join())"),
        ...installed("helper"),
        "package.json": { name: "service", type: "module", devDependencies: { tracer: "1", helper: "1" } },
        ".boot/a.cjs": `globalThis.loaded = [require("helper")];`,
        ".boot/b c.cjs": `loaded.push("b");`,
        "node_modules/tracer/package.json": { name: "tracer", exports: { "./register": { import: "./r.mjs" } } },
        "node_modules/tracer/r.mjs": `loaded.push("tracer");`,
      },
      { stag: `env: ${JSON.stringify({ NODE_OPTIONS })}` },
    );
    expect(runIn(await build(project), "it", { NODE_OPTIONS })).to.equal("helper,b,tracer\n");
    project.write({ "job-runner.config.ts": cloud.config({ stag: `env: { NODE_OPTIONS: "--loader ./no.mjs" }` }) });
    expectRefusal(await project.cloud("build", "--list"), "NODE_OPTIONS has --loader ./no.mjs, which cannot be found");
  });
});
