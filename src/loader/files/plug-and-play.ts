// Yarn's Plug'n'Play keeps packages in zip files, which only a Node that Yarn started can read.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { foldersUpFrom } from "../../core/folders.js";

export const USE_NODE_MODULES = "Put `nodeLinker: node-modules` in .yarnrc.yml, and run: yarn install";

/** Under Plug'n'Play, tools still make a node_modules for their caches, whose names start with a dot. */
function hasPackages(folder: string): boolean {
  const modules = join(folder, "node_modules");
  return existsSync(modules) && readdirSync(modules).some((name) => !name.startsWith("."));
}

/** A `.pnp.cjs` beside installed packages is left over from an earlier install. */
export function usesPlugAndPlay(directory: string): boolean {
  if (process.versions.pnp) return true;
  for (const folder of foldersUpFrom(directory)) {
    if (hasPackages(folder)) return false;
    if (existsSync(join(folder, ".pnp.cjs"))) return true;
  }
  return false;
}
