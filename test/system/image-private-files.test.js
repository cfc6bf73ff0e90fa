import { generateKeyPairSync } from "node:crypto";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { empty, git, list, workspace } from "../support/image-list.js";
import { handlerSource, projectAt, scratchFolder } from "../support/project.js";

const JOB = { "jobs/it.ts": handlerSource("") };
const ALWAYS = ["job-runner.config.ts", "jobs/it.ts", "package.json"];

describe("what is private stays out of an image", () => {
  let cloud;
  before(async () => {
    cloud = await startCloud();
  });

  function repository(files, settings) {
    const project = cloud.project(files, settings);
    git(project.dir, "init", "-q");
    return project;
  }

  it("also when built code names it, or lies beside it", async () => {
    const project = repository({
      ".gitignore": "dist/*\n!.gitkeep\nmade\n*.local.json\nsrc/version.ts\n*.sqlite",
      "jobs/it.ts": handlerSource("", `import "../dist/index.js"; import "../src/version.js";`),
      "dist/index.js": `export default [import.meta.dirname, "config/db.local.json", "made/schema.sql"];`,
      "src/version.ts": "export default import.meta.dirname;",
      ...empty("dist/.gitkeep", "dist/page.html", "config/db.local.json", "made/schema.sql"),
      ...empty("src/kept.ts", "src/customers.sqlite"),
    });
    const { files, stderr } = await list(project);
    expect(files).to.include.members(["dist/page.html", "made/schema.sql"]);
    expect(files.join()).not.to.match(/local|sqlite/);
    expect(stderr).to.include("as git ignores them: config/db.local.json, src/customers.sqlite");
    expect(stderr).to.include("though git ignores them, as built code names them: made/schema.sql");
  });

  it("also in a repository that lies in one which ignores everything", async () => {
    const { root, service } = workspace(cloud, {
      ".gitignore": "*",
      "apps/service/.gitignore": "dist\n*.local.json",
      "apps/service/jobs/it.ts": handlerSource("", `import "../dist/index.js";`),
      "apps/service/dist/index.js": `export default "db.local.json";`,
      "apps/service/db.local.json": "",
    });
    for (const { dir } of [root, service]) git(dir, "init", "-q");
    expect((await list(service)).files).to.have.members([...ALWAYS, ".gitignore", "dist/index.js"]);
  });

  it("also in a service that git ignores as a whole", async () => {
    const { root, service } = workspace(cloud, {
      ".gitignore": "apps",
      "apps/service/.gitignore": "*.local.json",
      "apps/service/jobs/it.ts": handlerSource(`return ["db.local.json", ".config/a.json"];`),
      ...empty("apps/service/db.local.json", "apps/service/.config/a.json"),
    });
    git(root.dir, "init", "-q");
    expect((await list(service)).files).to.have.members([...ALWAYS, ".config/a.json"]);
  });

  it("also behind a link to a folder that holds nothing else", async () => {
    const { root, service } = workspace(cloud, { ".gitignore": "secrets/*", "secrets/prod.yaml": "" });
    git(root.link("apps/service/secrets", "../../secrets").dir, "init", "-q");
    const { files, stderr } = await list(service);
    expect(files).to.have.members(ALWAYS);
    expect(stderr).to.include("secrets stays out of the image: it is a link to something that does not go in");
  });

  it("also by the user's global rules, when a submodule or a link is on the way", async () => {
    const named = ["a.mine.json", "vendor/b.mine.json", "linked/c.mine.json"];
    const project = repository({
      "jobs/it.ts": handlerSource(`return ${JSON.stringify(named)};`),
      ...empty("a.mine.json", "vendor/b.mine.json", "vendor/in.txt", "real/c.mine.json", "real/in.txt"),
    }).link("linked", "real");
    git(project.path("vendor"), "init", "-q");
    git(project.path("vendor"), "add", "in.txt");
    git(project.path("vendor"), "commit", "-qm", "first");
    git(project.dir, "add", "vendor", "linked");
    const home = projectAt(scratchFolder()).write({ "git/ignore": "*.mine.json" });
    const { files } = await list(project, { env: { XDG_CONFIG_HOME: home.dir } });
    expect(files).to.have.members([...ALWAYS, "vendor/in.txt", "real/in.txt"]);
  });

  it("also in a workspace package that only an installed one depends on, and in pnpm's copy of a local one", async () => {
    const { privateKey } = generateKeyPairSync("ed25519");
    const copy = "node_modules/.pnpm/sdk@file+sdk/node_modules/sdk";
    const { root, service } = workspace(cloud, {
      ".gitignore": "dist\ndumps\n*.local.yaml",
      "apps/service/jobs/it.ts": handlerSource("", `import "sdk";`),
      [`${copy}/package.json`]: { name: "sdk", peerDependencies: { core: "*" } },
      [`${copy}/index.js`]: "",
      [`${copy}/key.pem`]: privateKey.export({ format: "pem", type: "pkcs8" }),
      "core/package.json": { name: "core", main: "dist/index.js" },
      ...empty("core/dist/index.js", "core/dist/a.sql", "core/db.local.yaml", "core/dumps/a.sql", "core/a.test.js"),
    });
    root.link("node_modules/core", "../core").link("node_modules/sdk", root.path(copy));
    git(root.dir, "init", "-q");
    const { files, stderr } = await list(service);
    const ofCore = ["package.json", "dist/index.js", "dist/a.sql"].map((name) => `../../core/${name}`);
    expect(files).to.have.members([...ALWAYS, ...ofCore]);
    expect(stderr).to.include("sdk/key.pem stays out of the image: it is a credential");
  });

  it("in whichever encoding a key is, and whatever a copy of an env file is called", async () => {
    const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const pem = privateKey.export({ format: "pem", type: "pkcs8" });
    const account = JSON.stringify({ private_key: pem });
    const kept = {
      "public.der": publicKey.export({ format: "der", type: "spki" }),
      "public.json": publicKey.export({ format: "jwk" }),
      "header.ts": `export const header = "${btoa("-----BEGIN PRIVATE KEY-----")}";`,
      ...empty(".environment", ".env.schema.ts", "envs/prod.yaml", "app.env.json"),
    };
    const project = repository({
      ...JOB,
      ...kept,
      "private.der": privateKey.export({ format: "der", type: "pkcs8" }),
      "private.json": privateKey.export({ format: "jwk" }),
      "nested.json": { account },
      "wide.txt": Buffer.from(`\ufeff${account}`, "utf16le"),
      "signing.asc": pem.replaceAll("PRIVATE KEY", "PGP PRIVATE KEY BLOCK"),
      ...Object.fromEntries(["", " ", "  "].map((padding) => [`${padding.length}.b64`, btoa(padding + account)])),
      ...empty(".env~", ".env copy", ".env_prod", ".envrc.local", "#.env#", "prod.env.bak", ".dev.vars"),
      ...empty(".env.d/prod", ".envs/.production/.postgres", "terraform.tfstate"),
    });
    expect((await list(project)).files).to.have.members([...ALWAYS, ...Object.keys(kept)]);
  });
});
