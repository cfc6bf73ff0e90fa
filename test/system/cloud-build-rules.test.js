import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "chai";
import { startWarmCloud } from "../support/cloud.js";
import { fixture } from "../support/fixtures.js";
import { build, KEY, runIn } from "../support/image-build.js";
import { expectRefusal, handlerSource, scratchFolder } from "../support/project.js";

describe("job cloud build", () => {
  let cloud;
  before(async () => {
    cloud = await startWarmCloud();
  });

  it("leaves out env files, .git, credentials and local data, even when they are asked for", async () => {
    const secret = Object.fromEntries(
      [".env", ".env.local", "stag.vars", ".git/config", ".npmrc", "input/a", "output/b"].map((name) => [
        name,
        "LEAK=1",
      ]),
    );
    const project = cloud.project(
      { ...secret, "sa.json": { private_key: KEY, note: "LEAK" }, "kept.txt": "", "jobs/it.ts": handlerSource("") },
      { stag: `envFile: "stag.vars"`, cloud: `include: ["**", ".*", ".git/**"]` },
    );
    const { root, files, stderr } = await build(project);
    expect(files).to.include("app/kept.txt");
    expect(String(spawnSync("grep", ["-rl", "LEAK", join(root, "app")]).stdout)).to.equal("");
    expect(stderr).to.include("sa.json stays out of the image: it is a credential");
    project.write({ "jobs/it.ts": handlerSource("console.log(key)", `import key from "../sa.json";`) });
    expectRefusal(
      await project.cloud("build", "--out", scratchFolder()),
      "sa.json is imported, but it is a credential",
    );
  });

  it("holds the files that strings name, but of those only what git does not ignore", async () => {
    const project = cloud.project({
      ...fixture("named-files"),
      ".gitignore": "notes.json",
      "jobs/token.json": { refresh_token: "LEAK-0123456789abcdef" },
    });
    execFileSync("git", ["init", "-q"], { cwd: project.dir });
    const image = await build(project);
    expect(runIn(image, "it")).to.equal("001.js\n");
    expect(image.files.join()).not.to.match(/notes|token/);
    expect(image.stderr).to.include("as git ignores them: jobs/notes.json");
  });

  it("refuses a base that is missing, damaged or for another platform, a pattern without files, and a folder in use", async () => {
    const attempt = (settings, out = scratchFolder()) =>
      cloud.project({ "jobs/it.ts": handlerSource("") }, settings).cloud("build", "--out", out);
    const arm = await cloud.registry.addBase("arm", { architectures: ["arm64"] });
    expectRefusal(await attempt({ stag: `cloud: { baseImage: "${arm}" }` }), "no linux/amd64 build");
    expectRefusal(await attempt({ stag: `cloud: { baseImage: "${arm}x" }` }), "does not exist");
    expectRefusal(await attempt({ cloud: `include: ["sql/*"]` }), "matches no file");
    expectRefusal(await attempt({}, "jobs"), "is not an image layout");
    cloud.registry.downloads.inject(/GET/, { damage: true });
    expectRefusal(await attempt({}), "does not match its digest");
  });
});
