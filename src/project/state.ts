// Where progress and locks are kept.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { backendFor } from "../../plugins/files/index.js";
import { messageOf, UserError } from "../core/errors.js";
import type { Environment, Project } from "../core/project.js";
import type { Place } from "../core/run-command.js";
import { type StorageBackend, schemeOf } from "../core/storage.js";

const isLocal = (uri: string) => schemeOf(uri) === "file";

/** State always lies in a folder of this name, which no listing of input files and no image takes in. */
export function stateUnder(uri: string, directory = process.cwd()): string {
  const base = isLocal(uri)
    ? resolve(directory, uri.startsWith("file:") ? fileURLToPath(uri) : uri)
    : uri.replace(/\/+$/, "");
  return /[\\/]\.jobwright$/.test(base) ? base : `${base}/.jobwright`;
}

/** Gives nothing for a container that has no place which outlasts it. */
export function stateRootFor(
  { directory }: Project,
  { statePath, outputFilesPath }: Environment,
  place: Place,
): string | undefined {
  if (place === "local") return stateUnder(statePath ?? ".", directory);
  const lasting = [statePath, outputFilesPath].find((uri) => uri && !isLocal(uri));
  return lasting && stateUnder(lasting);
}

function createIgnoredFolder(folder: string): void {
  if (existsSync(join(folder, ".gitignore"))) return;
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, ".gitignore"), "*\n");
  } catch (cause) {
    throw new UserError(`A backfill's progress cannot be kept in ${folder}: ${messageOf(cause)}`, {
      cause,
      hint: "Set the environment's statePath to a folder that can be written, or to a bucket.",
    });
  }
}

export function openState(root: string | undefined, folder: string): Promise<StorageBackend> {
  if (root === undefined) {
    throw new UserError("There is no place to keep the progress of a run in the cloud.", {
      hint: "Set the environment's statePath or outputFilesPath to a bucket.",
    });
  }
  if (isLocal(root)) createIgnoredFolder(root);
  return backendFor(`${root}/${folder}`);
}

/** What a run needs in order to keep its progress under a root. */
export function stateAt(rootOf: () => string | undefined) {
  return {
    openState: async (folder: string) => openState(rootOf(), folder),
    mayHaveState() {
      const root = rootOf();
      return root !== undefined && (!isLocal(root) || existsSync(join(root, "backfills")));
    },
  };
}
