// The commands that give a new project the packages that its editor and `tsc` need.

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { foldersUpFrom } from "../core/folders.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import { commandLine } from "../core/terminal.js";

const ADD_BY_LOCKFILE = { "pnpm-lock.yaml": ["pnpm", "add"], "yarn.lock": ["yarn", "add"] };

interface Manifest {
  dependencies?: object;
  devDependencies?: object;
  packages?: Record<string, { resolved?: string }>;
}

function readManifest(file: string): Manifest {
  try {
    return Object(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return {};
  }
}

/** The package is in no registry. So this is where npm got the running copy, or else that copy's folder. */
function ownSource(): string {
  const modules = dirname(PACKAGE_ROOT);
  const { packages } = readManifest(join(modules, ".package-lock.json"));
  const resolved = packages?.[`node_modules/${basename(PACKAGE_ROOT)}`]?.resolved;
  if (resolved?.startsWith("git+")) return resolved;
  const tarball = resolved?.startsWith("file:") && resolve(dirname(modules), resolved.slice("file:".length));
  return tarball && existsSync(tarball) ? tarball : PACKAGE_ROOT;
}

/** Gives none if `package.json` names all of them. */
export function installCommands(folder: string, ownName: string): string[] {
  const { dependencies, devDependencies } = readManifest(join(folder, "package.json"));
  const declared = { ...dependencies, ...devDependencies };
  const missing = (specs: Record<string, string>) =>
    Object.entries(specs).flatMap(([name, spec]) => (name in declared ? [] : spec));
  const needed = missing({ [ownName]: ownSource(), zod: "zod" });
  const forTypes = missing({
    typescript: "typescript",
    "@types/node": `@types/node@${Number.parseInt(process.versions.node, 10)}`,
  });

  const hasFile = (name: string) => foldersUpFrom(folder).some((each) => existsSync(join(each, name)));
  const [, add = ["npm", "install"]] = Object.entries(ADD_BY_LOCKFILE).find(([lockfile]) => hasFile(lockfile)) ?? [];
  return [
    ...(needed.length > 0 ? [commandLine([...add, ...needed])] : []),
    ...(forTypes.length > 0 ? [commandLine([...add, "-D", ...forTypes])] : []),
  ];
}
