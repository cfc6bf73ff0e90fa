import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expectSuccess, projectAt, ROOT, scratchFolder, start } from "./project.js";

export const npm = async (cwd, ...args) =>
  expectSuccess(await start("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], { cwd }).done);

/** The tarball of a package's folder. */
export async function packed(folder) {
  const destination = scratchFolder();
  await npm(folder, "pack", "--pack-destination", destination);
  return join(destination, readdirSync(destination)[0]);
}

let tarball;

/** Packs a copy, since packing the checkout would rebuild dist/ under the other tests. */
export async function packedTarball() {
  if (tarball) return tarball;
  const copy = projectAt(scratchFolder());
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of ["bin", "dist", "plugins", "oclif.manifest.json"])
    cpSync(join(ROOT, name), copy.path(name), { recursive: true });
  copy.write({ "package.json": { ...manifest, scripts: {} } });
  await npm(copy.dir, "pack");
  tarball = copy.path(readdirSync(copy.dir).find((name) => name.endsWith(".tgz")));
  return tarball;
}

/** A project outside the checkout with the given packages installed, whose `job` is the installed binary. */
export async function installedProject(...specs) {
  const dir = scratchFolder();
  const project = projectAt(dir, { bin: join(dir, "node_modules/.bin/job") });
  project.write({ "package.json": { name: "service", type: "module" } });
  await npm(dir, "install", ...specs);
  return project;
}
