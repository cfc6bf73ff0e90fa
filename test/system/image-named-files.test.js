import { chmodSync } from "node:fs";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { build, runIn } from "../support/image-build.js";
import { empty, git, installed, list, workspace } from "../support/image-list.js";
import { handlerSource } from "../support/project.js";

const manifest = (...names) => ({
  name: "service",
  type: "module",
  dependencies: Object.fromEntries(names.map((name) => [name, "*"])),
});

describe("what an image gets because something names it", () => {
  let cloud;
  before(async () => {
    cloud = await startWarmCloud();
  });

  it("is what a glob or a path finds, in a build and outside the service, but no test and no tool's files", async () => {
    const wanted = ["db/a/1.sql", "db/b/1.sql", "db/Price List é.csv", "db/rates.json", "lib/dist/mail/x/1.hbs"];
    const paths = ["../../db/a/*.sql", "../../db/b", "../../db/Price List é.csv", "../../**/*", "../../apps"];
    const { root, service } = workspace(cloud, {
      ".gitignore": "dist",
      "apps/service/package.json": { ...manifest(), devDependencies: { tool: "*" } },
      "apps/service/jobs/it.ts": handlerSource(`return ${JSON.stringify(paths)};`, `import "lib";`),
      "apps/service/migrations/1.ts": `export default [import.meta.dirname, "../../../db/rates.json"];`,
      "apps/service/tool.config.ts": `import "tool"; export default [import.meta.dirname, "../../db/other.sql"];`,
      "lib/package.json": { name: "lib", type: "module", main: "dist/index.js" },
      "lib/dist/index.js": `export default import.meta.dirname + "/mail/**/*.hbs";`,
      ...installed("tool"),
      ...empty(...wanted, "db/a/1.txt", "db/b/1.test.ts", "db/other.sql", "apps/other/a.txt"),
    });
    git(root.link("node_modules/lib", "../lib").dir, "init", "-q");
    const { files, why, stderr } = await list(service);
    const outside = files.filter((name) => name.startsWith("../")).map((name) => name.replace("../../", ""));
    expect(outside).to.have.members([...wanted, "lib/package.json", "lib/dist/index.js"]);
    expect(why["package.json"]).not.to.include("named");
    expect(stderr).to.match(/lib\/dist\/ +ignored by git, apart from/);
  });

  it("is a workspace package in a string, and a dependency that a package picks by name", async () => {
    const { root, service } = workspace(cloud, {
      "apps/service/package.json": manifest("rules", "settings", "parser", "unused"),
      "apps/service/jobs/it.ts": handlerSource(
        `const name = "rules"; console.log((await import(name)).default, settings);`,
        `import settings from "settings";`,
      ),
      "rules/package.json": { name: "rules", type: "module", main: "index.ts" },
      "rules/index.ts": `export default "vat" as string;`,
      "node_modules/settings/index.js": `for (const name of ["parser"]) module.exports = require(name);`,
      ...installed("parser", "unused"),
    });
    root.link("node_modules/rules", "../rules");
    expect(runIn(await build(service), "it")).to.equal("vat parser\n");
    expect((await list(service)).stderr).to.match(/node_modules\/unused +a dependency that nothing imports or names/);
  });

  it("is a package that was installed after another had looked for it", async () => {
    const project = cloud.project({
      "jobs/it.ts": handlerSource("", `import "lib";`),
      "node_modules/lib/index.js": `try { require("extra"); } catch {}`,
    });
    expect((await list(project)).why).not.to.have.property("node_modules/extra/");
    expect((await list(project.write(installed("extra")))).why).to.have.property("node_modules/extra/");
  });

  it("is the program behind one of pnpm's shims, and not the shim with its paths", async () => {
    const project = cloud.project({
      "jobs/it.ts": handlerSource(
        `console.log(String(execFileSync(process.execPath, ["node_modules/.bin/tool"])).trim());`,
        `import { execFileSync } from "node:child_process";`,
      ),
      "node_modules/tool/cli.js": `console.log("ran");`,
      "node_modules/.bin/tool": `#!/bin/sh\nexport NODE_PATH="/home/me"\nexec node "$basedir/../tool/cli.js" "$@"\n`,
      "node_modules/.bin/other": "",
    });
    chmodSync(project.path("node_modules/.bin/tool"), 0o755);
    const image = await build(project);
    expect(runIn(image, "it")).to.equal("ran\n");
    expect(image.layers.flat().join()).not.to.include(".bin/other");
  });

  it("is all of a folder in cloud.include, and none of one in cloud.exclude, whatever their names", async () => {
    const wanted = ["dist/site/.htaccess", "dist/site/.well-known/a", "dist/mail (old)/a"];
    const project = cloud.project(
      {
        ".gitignore": "dist",
        "jobs/it.ts": handlerSource(""),
        ...empty(...wanted, "dist/site/draft.md", "docs (private)/a", "app/[id]/a"),
      },
      { cloud: `include: ["dist/site", "dist/mail (old)", "!**/*.md"], exclude: ["docs (private)", "app/[id]"]` },
    );
    const { files } = await list(project);
    expect(files).to.have.members([...wanted, "job-runner.config.ts", "jobs/it.ts", "package.json"]);
  });
});
