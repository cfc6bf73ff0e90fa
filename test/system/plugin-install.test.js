import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { startNpmRegistry } from "../support/npm-registry.js";
import { installedProject, npm, packed, packedTarball } from "../support/package.js";
import { pluginSource } from "../support/plugin-source.js";
import {
  config,
  expectRefusal,
  expectSuccess,
  handlerSource,
  jsonOf,
  projectAt,
  ROOT,
  scratchFolder,
} from "../support/project.js";
import { startWebDav } from "../support/webdav.js";

function committed({ dir }) {
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const words of ["init -q", "add .", "commit -qm Test"])
    execFileSync("git", [...author, ...words.split(" ")], { cwd: dir });
  return dir;
}

describe("job plugins, from the installed package", function () {
  this.timeout(600_000);
  let project;
  let registry;
  const plugins = (...args) => project.job(["plugins", ...args]);
  const says = async (command) => expectSuccess(await project.job([command])).stdout.trim();
  const publish = (source) =>
    npm(source.write({ ".npmrc": registry.login }).dir, "publish", "--registry", registry.url);
  before(async () => {
    registry = await startNpmRegistry();
    project = (await installedProject(await packedTarball())).write({ "job-runner.config.ts": config() });
  });
  beforeEach(() =>
    Object.assign(project.env, {
      XDG_DATA_HOME: scratchFolder(),
      npm_config_registry: registry.url,
      npm_config_cache: scratchFolder(),
    }),
  );
  after(() => registry.stop());

  it("installs from a registry, inspects, updates and uninstalls", async () => {
    await publish(pluginSource("one"));
    expect(expectSuccess(await plugins("install", "one")).stderr).to.equal("Installed one 1.0.0.\n");
    expect(await says("one")).to.equal("1.0.0");
    expect(expectSuccess(await plugins("inspect", "one")).stdout).to.include("version 1.0.0");
    await publish(pluginSource("one", "1.1.0"));
    expect(expectSuccess(await plugins("update")).stderr).to.equal("one is at 1.1.0.\n");
    expect(await says("one")).to.equal("1.1.0");

    await publish(pluginSource("one", "2.0.0", { "commands/one.js": "throw new Error('broken release');" }));
    expectRefusal(await plugins("install", "one@2"), "broken release");
    expect(await says("one")).to.equal("1.1.0");
    expectSuccess(await plugins("uninstall", "one"));
    expectRefusal(await plugins("uninstall", "one"), "one is not installed");
    expect((await project.job(["one"])).code).to.equal(1);
  });

  it("updates within the installed range, and past a plugin whose new release is broken", async () => {
    for (const name of ["shaky", "ranged"]) await publish(pluginSource(name));
    expectSuccess(await plugins("install", "shaky", "ranged@1"));
    await publish(pluginSource("shaky", "1.1.0", { "commands/shaky.js": "throw new Error('broken release');" }));
    for (const version of ["1.1.0", "2.0.0"]) await publish(pluginSource("ranged", version));
    expectRefusal(
      await plugins("update"),
      "broken release",
      "ranged is at 1.1.0, as it was installed as ranged@1.",
      "Not updated: shaky",
    );
    expect([await says("shaky"), await says("ranged")]).to.deep.equal(["1.0.0", "1.1.0"]);
  });

  it("names the cause of a failed install and registers nothing; a token then lets it in", async () => {
    await publish(pluginSource("@private/two"));
    await publish(projectAt(scratchFolder()).write({ "package.json": { name: "library", version: "1.0.0" } }));
    expectRefusal(await plugins("install", "@private/two"), "needs a token");
    expectRefusal(await plugins("install", "missing"), "404");
    expectRefusal(await plugins("install", "library"), "library is not a plugin");
    expectRefusal(await plugins("install", "./gone.tgz"), "does not exist");
    expect((await plugins()).stdout).to.equal("No plugins installed.\n");
    project.write({ ".npmrc": registry.login });
    expectSuccess(await plugins("install", "@private/two"));
    expect(await says("two")).to.equal("1.0.0");
  });

  it("installs tarballs and git URLs side by side", async () => {
    const tarball = await packed(pluginSource("packed").dir);
    expectSuccess(await plugins("install", tarball));
    rmSync(tarball);
    const [first, second] = [pluginSource("first"), pluginSource("second")];
    for (const source of [first, second]) expectSuccess(await plugins("install", `git+file://${committed(source)}`));
    committed(second.write({ "commands/second.js": second.read("commands/second.js").replace("1.0.0", "newer") }));
    expect(expectSuccess(await plugins("update")).stderr).to.include("packed came from a tarball, and is not updated");
    expect([await says("packed"), await says("first"), await says("second")]).to.deep.equal([
      "1.0.0",
      "1.0.0",
      "newer",
    ]);
  });
});

describe("the example plugins", function () {
  this.timeout(600_000);

  it("go into the image when they are installed for the user, and work there", async () => {
    const [cloud, server] = [await startCloud(), await startWebDav()];
    const job = handlerSource(`await jw.getFileWriter().writeText("out.txt", "written")`);
    const project = cloud.project(
      { "jobs/it.ts": job },
      { stag: `outputFilesPath: "dav://${server.host}/files"`, top: "localOutputFilesPath: undefined" },
    );
    project.env.XDG_DATA_HOME = scratchFolder();
    expectRefusal(await project.cloud("run", "it"), "No storage backend handles dav://");
    for (const name of ["plugin-audit", "plugin-webdav"]) {
      expectSuccess(await project.job(["plugins", "install", await packed(join(ROOT, "examples", name))]));
    }
    expectSuccess(await project.cloud("run", "it"));
    expect(await (await fetch(`http://${server.host}/files/out.txt`)).text()).to.equal("written");
    const [record] = jsonOf(await project.job(["audit", "stag", "--json"]));
    expect(record)
      .to.include({ job: "it", env: "stag", place: "cloud", outcome: "succeeded" })
      .and.have.property("user")
      .that.is.a("string");
  });
});
