// A project that has jobwright installed as gcp-job-runner keeps some of that tool's habits.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { bakedEntry, bakedPath, isInImage } from "../cache/baked.js";
import { foldersUpFrom } from "../core/folders.js";
import { packageFor } from "../loader/files/kinds.js";

type Dependencies = Partial<Record<"dependencies" | "devDependencies", Record<string, string>>>;

const hasCopy = (folder: string, name: string) => existsSync(join(folder, "node_modules", name, "dist/launcher.cjs"));

function dependsOnOwnName(directory: string): boolean {
  const { dependencies, devDependencies } = packageFor(directory) as Dependencies;
  return "jobwright" in { ...dependencies, ...devDependencies };
}

function search(directory: string): boolean {
  for (const folder of foldersUpFrom(directory)) {
    const hasOwnName = hasCopy(folder, "jobwright");
    // A workspace may hoist both names, for different services.
    if (hasCopy(folder, "gcp-job-runner")) return !hasOwnName || !dependsOnOwnName(directory);
    if (hasOwnName) return false;
  }
  return false;
}

const known = new Map<string, boolean>();

/** Whether the code in a folder gets jobwright under the name gcp-job-runner. An image was told when it was built. */
export function isUnderAlias(directory: string): boolean {
  if (isInImage()) return bakedEntry("alias", bakedPath(".")) === true;
  const answer = known.get(directory) ?? search(directory);
  known.set(directory, answer);
  return answer;
}
