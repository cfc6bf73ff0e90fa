// Needs docker-registry, skopeo and umoci, and root or sudo for chroot. `.ci/run` installs them.
import { execFileSync, spawn } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { startCloud } from "../support/cloud.js";
import { freePort } from "../support/npm-registry.js";
import { installedProject, packedTarball } from "../support/package.js";
import { expectSuccess, ROOT, scratchFolder, start, until } from "../support/project.js";

const tool = (command, ...args) => execFileSync(command, args, { encoding: "utf8" });

async function startRealRegistry(folder) {
  const host = `127.0.0.1:${await freePort()}`;
  const config = {
    version: "0.1",
    storage: { filesystem: { rootdirectory: join(folder, "registry") } },
    http: { addr: host },
  };
  writeFileSync(join(folder, "registry.yml"), JSON.stringify(config));
  const server = spawn("docker-registry", ["serve", join(folder, "registry.yml")], { stdio: "ignore" });
  await until(() => fetch(`http://${host}/v2/`).catch(() => false));
  return { host, stop: () => server.kill() };
}

/** A base image of nothing but this machine's Node and its libraries. */
function pushBase(folder, name) {
  const [files, image] = [join(folder, "base-files"), `${join(folder, "base")}:latest`];
  cpSync(process.execPath, join(files, "usr/bin/node"), { dereference: true });
  for (const library of tool("ldd", process.execPath).match(/\/\S+/g))
    cpSync(library, join(files, library), { dereference: true });
  tool("umoci", "init", "--layout", join(folder, "base"));
  tool("umoci", "new", "--image", image);
  tool("umoci", "insert", "--rootless", "--image", image, files, "/");
  tool("umoci", "config", "--image", image, "--config.env", "PATH=/usr/bin");
  tool("skopeo", "copy", "--quiet", "--format", "v2s2", "--dest-tls-verify=false", `oci:${image}`, `docker://${name}`);
}

describe("an image in a real registry", function () {
  this.timeout(600_000);
  let registry;
  after(() => registry?.stop());

  it("is pulled by skopeo, unpacked by umoci, and runs export-users under chroot without root", async () => {
    const folder = scratchFolder();
    registry = await startRealRegistry(folder);
    pushBase(folder, `${registry.host}/base:node`);
    const cloud = await startCloud({ buckets: ["acme-stag-jobs"] });
    cloud.run.trustsImages = true;
    const service = await installedProject(await packedTarball());
    for (const name of ["src", "input", "job-runner.config.ts"])
      cpSync(join(ROOT, "examples/service", name), service.path(name), { recursive: true });
    cloud.adopt(service, { baseImage: `${registry.host}/base:node`, registry: `${registry.host}/jobs` });
    expectSuccess(await service.job(["cloud", "deploy", "stag", "export-users"]));

    const [{ image, env }] = [...cloud.run.jobs.values()][0].template.template.containers;
    tool("skopeo", "copy", "--quiet", "--src-tls-verify=false", `docker://${image}`, `oci:${folder}/pulled:latest`);
    expectSuccess(await service.job(["cloud", "build", "stag", "--out", `${folder}/built`]));
    expect(image).to.include(JSON.parse(tool("skopeo", "inspect", `oci:${folder}/built:latest`)).Digest);
    const isRoot = process.getuid() === 0;
    tool(
      "umoci",
      "unpack",
      ...(isRoot ? [] : ["--rootless"]),
      "--image",
      `${folder}/pulled:latest`,
      `${folder}/bundle`,
    );

    const { config } = JSON.parse(tool("skopeo", "inspect", "--config", `oci:${folder}/pulled:latest`));
    const variables = {
      ...Object.fromEntries(env.map(({ name, value }) => [name, value])),
      ...cloud.storage.env,
      METADATA_SERVER_DETECTION: "none",
    };
    const assignments = [...config.Env, ...Object.entries(variables).map((pair) => pair.join("="))];
    // chroot starts in /, and the image has no shell to change the folder with.
    const [node, script] = config.Entrypoint;
    const enter = `process.chdir("${config.WorkingDir}"); console.log(process.getuid()); require(process.cwd() + "/${script}")`;
    const command = [
      "env",
      "-i",
      ...assignments,
      "/usr/sbin/chroot",
      `--userspec=${config.User}`,
      `${folder}/bundle/rootfs`,
      node,
      "-e",
      enter,
    ];
    cloud.storage.put("acme-stag-jobs/input/users.json", readFileSync(service.path("input/users.json")));
    const { stdout } = expectSuccess(await start(isRoot ? "env" : "sudo", command).done);
    expect(stdout).to.equal("1000\n");
    expectSuccess(await service.run("export-users"));
    expect(cloud.storage.text("acme-stag-jobs/output/users.json")).to.equal(service.read("output/users.json"));
  });
});
