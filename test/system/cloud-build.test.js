import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { fixture } from "../support/fixtures.js";
import { build, runIn } from "../support/image-build.js";
import { expectRefusal, expectSuccess, handlerSource, projectAt, ROOT, scratchFolder } from "../support/project.js";
import { serve } from "../support/stand-ins/server.js";

const MACH_O = Buffer.from("cffaedfe0c000001000000000000000000000000", "hex");
const elf = (text) =>
  Buffer.concat([Buffer.from("7f454c4602010100000000000000000003003e00", "hex"), Buffer.from(text)]);

describe("job cloud build", () => {
  let cloud;
  before(async () => {
    cloud = await startCloud();
  });

  /** A pnpm workspace, with the service two folders down. */
  function workspace() {
    const store = "node_modules/.pnpm";
    const root = projectAt(scratchFolder())
      .write({
        ...fixture("pnpm-workspace"),
        "apps/service/job-runner.config.ts": cloud.config({ cloud: `include: ["templates"]` }),
      })
      .link("apps/service/node_modules/@acme/lib", "../../../../packages/lib")
      .link("apps/service/node_modules/jobwright", ROOT)
      .link("apps/service/node_modules/zod", join(ROOT, "node_modules/zod"))
      .link("apps/service/node_modules/transport", `../../../${store}/transport@1/node_modules/transport`)
      .link("apps/service/node_modules/unused", `../../../${store}/unused@1/node_modules/unused`)
      .link("packages/lib/node_modules/legacy", `../../../${store}/legacy@1/node_modules/legacy`)
      .link(`${store}/legacy@1/node_modules/declared`, "../../declared@1/node_modules/declared")
      .link(`${store}/node_modules/phantom`, "../phantom@1/node_modules/phantom");
    return { root, service: projectAt(root.path("apps/service")) };
  }

  it("holds what runs locally, and gives the same digest from another path and other file times", async () => {
    const { root, service } = workspace();
    const expected = "team declared phantom table beside transport step select mail [7]\n";
    expect(expectSuccess(await service.run("all")).stdout).to.equal(expected);
    const image = await build(service);
    expect(image.config).to.nested.include({ os: "linux", architecture: "amd64", "config.User": "1000:1000" });
    expect(readFileSync(join(image.root, "etc/base"), "utf8")).to.equal("amd64");
    expect(image.files).to.include("app/apps/service/notes.txt");
    expect(image.layers.join()).not.to.match(/unused|node_modules\/(esbuild|typescript|@google-cloud\/run)\//);

    const copy = join(scratchFolder(), "somewhere/else");
    cpSync(root.dir, copy, { recursive: true, verbatimSymlinks: true });
    utimesSync(join(copy, "packages/lib/src/index.ts"), 1, 1);
    rmSync(root.dir, { recursive: true });
    expect(runIn(image, "all")).to.equal(expected);
    const moved = projectAt(join(copy, "apps/service"));
    expect((await build(moved, { cwd: moved.path("src") })).digest).to.equal(image.digest);
    moved.write({ "../../node_modules/.pnpm/legacy@1/node_modules/legacy/data/table": "TABLE" });
    expect(runIn(await build(moved), "all")).to.include("TABLE");
  });

  describe("with native add-ons", () => {
    const using = (files, settings) =>
      cloud.project(
        {
          "jobs/it.ts": handlerSource("", `import "addon";`),
          "node_modules/addon/index.js": "",
          "node_modules/addon/package.json": { name: "addon" },
          ...files,
        },
        settings,
      );

    it("fetches the Linux build of a package that was installed on a Mac", async () => {
      const source = projectAt(scratchFolder()).write({
        "package/package.json": { name: "addon-linux-x64-gnu", version: "1.0.0" },
        "package/a.node": elf("napi_"),
      });
      const tarball = execFileSync("tar", ["-czf", "-", "package"], { cwd: source.dir });
      const npm = await serve({
        "GET /(addon-linux-x64-gnu)": (_, name) => ({
          name,
          versions: { "1.0.0": { name, version: "1.0.0", dist: { tarball: `${npm.origin}/a.tgz` } } },
        }),
        "GET /a.tgz": ({ response }) => void response.end(tarball),
      });
      const manifest = (version) => ({
        name: "addon",
        optionalDependencies: {
          "addon-darwin-arm64": version,
          "addon-linux-x64-gnu": version,
          "addon-linux-x64-musl": version,
        },
      });
      const project = using({
        "node_modules/addon/package.json": manifest("1.0.0"),
        "node_modules/addon-darwin-arm64/package.json": { os: ["darwin"], cpu: ["arm64"] },
        "node_modules/addon-darwin-arm64/a.node": MACH_O,
      });
      const env = { npm_config_registry: npm.origin, npm_config_cache: scratchFolder() };
      const { layers } = await build(project, { env });
      expect(layers[1].filter((path) => path.endsWith(".node"))).to.deep.equal([
        "app/node_modules/addon/node_modules/addon-linux-x64-gnu/a.node",
      ]);
      project.write({ "node_modules/addon/package.json": manifest("2.0.0") });
      expectRefusal(
        await project.job(["cloud", "build", "stag", "--out", scratchFolder()], { env }),
        "The package addon cannot run",
        "could not be fetched",
      );
    });

    it("stops for a driver that the service depends on, and warns of one that is optional", async () => {
      const project = using(
        {
          "node_modules/addon/package.json": { name: "addon", peerDependenciesMeta: { driver: { optional: true } } },
          "node_modules/driver/package.json": { name: "driver" },
          "node_modules/driver/build/Release/a.node": elf("node_register_module_v93"),
          "node_modules/driver/build/Release/obj.target/a.node": elf("node_register_module_v93"),
        },
        {
          stag: `cloud: { baseImage: "${await cloud.registry.addBase("newer", { config: { Env: ["NODE_VERSION=99.0.0"] } })}" }`,
        },
      );
      expect((await build(project)).stderr).to.match(/Warning: The package driver cannot run.*left out/);
      project.write({ "package.json": { name: "service", dependencies: { driver: "1" } } });
      expectRefusal(await project.cloud("build", "--out", scratchFolder()), "The package driver cannot run");
    });

    it("keeps a prebuilt Linux add-on, and otherwise stops and names the package", async () => {
      const project = using({ "node_modules/addon/build/Release/a.node": MACH_O });
      expectRefusal(
        await project.cloud("build", "--out", scratchFolder()),
        "The package addon cannot run",
        "no Linux x64 build",
      );
      project.write({ "node_modules/addon/prebuilds/linux-x64/a.node": elf("node_register_module_v93") });
      expect((await build(project)).layers[1].filter((path) => path.endsWith(".node"))).to.deep.equal([
        "app/node_modules/addon/prebuilds/linux-x64/a.node",
      ]);
      const baseImage = await cloud.registry.addBase("other", { config: { Env: ["NODE_VERSION=99.0.0"] } });
      project.write({ "job-runner.config.ts": cloud.config({ stag: `cloud: { baseImage: "${baseImage}" }` }) });
      expectRefusal(await project.cloud("build", "--out", scratchFolder()), "the base image has Node 99");
    });
  });
});
