import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { ROOT } from "./project.js";

/**
 * The files of a folder in test/fixtures/projects, by path, as `createProject` and `write` take them.
 * Git ignores node_modules, so a fixture calls that folder `installed`.
 */
export function fixture(name) {
  const folder = join(ROOT, "test/fixtures/projects", name);
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const pathOf = (file) => relative(folder, file).replace(/(?<=^|\/)installed\//g, "node_modules/");
  return Object.fromEntries(files.map((file) => [pathOf(file), readFileSync(file, "utf8")]));
}
