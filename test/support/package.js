import { cpSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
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

/** A copy to pack, since packing the checkout would rebuild dist/ under the other tests. */
function packableCopy() {
  const copy = projectAt(scratchFolder());
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const names = new Set(["README.md", ...manifest.files.map((pattern) => pattern.split("/")[0])]);
  const filter = (path) => basename(path) !== "node_modules";
  for (const name of names) cpSync(join(ROOT, name), copy.path(name), { recursive: true, filter });
  return copy.write({ "package.json": { ...manifest, scripts: {} } });
}

/** The paths that npm puts into the package. */
export async function packedFiles() {
  const { stdout } = await npm(packableCopy().dir, "pack", "--dry-run", "--json");
  return JSON.parse(stdout)[0].files.map(({ path }) => path);
}

export async function packedTarball() {
  if (tarball) return tarball;
  const copy = packableCopy();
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
