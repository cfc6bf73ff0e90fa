// Libraries that few projects need are optional peers, which the project installs itself.
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { codeOf, UserError } from "./errors.js";
import { PACKAGE_ROOT } from "./installation.js";

/** A package manager puts a peer within our reach. Where jobwright is only linked, the project has it. */
function findPeer(name: string): string | undefined {
  for (const folder of [PACKAGE_ROOT, process.cwd()]) {
    try {
      return createRequire(join(folder, "package.json")).resolve(name);
    } catch (error) {
      if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
    }
  }
  return undefined;
}

/** Imports optional peers of jobwright. If any is missing, the error starts with `purpose` and gives the install command. */
export async function importPeers<Modules extends unknown[]>(names: string[], purpose: string): Promise<Modules> {
  const files = names.map(findPeer);
  const missing = names.filter((_name, index) => !files[index]);
  if (missing.length > 0) {
    const hint = `Add to your project's dependencies: npm install ${missing.join(" ")}`;
    throw new UserError(`${purpose} needs ${missing.join(" and ")}, which the project does not have.`, { hint });
  }
  const modules = files.map((file) => import(pathToFileURL(file as string).href));
  return (await Promise.all(modules)) as Modules;
}
