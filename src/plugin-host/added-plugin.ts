// A plugin that is not built in: the project's, or one that the user has installed or linked.

import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import type { Interfaces } from "@oclif/core";
import { UserError } from "../core/errors.js";
import { foldersUpFrom } from "../core/folders.js";
import { decodeText, parseJson } from "../core/text.js";
import { isInstalled } from "../loader/files/kinds.js";
import { adoptPackage } from "../loader/modules.js";

export interface HookTarget {
  file: string;
  identifier: string;
}

export interface AddedPlugin {
  type: "project" | "user" | "link";
  root: string;
  pjson: Interfaces.PJSON;
  hooks: Record<string, HookTarget[]>;
}

const ENDINGS = ["", ".ts", ".mts", ".cts", ".js", ".mjs", ".cjs", "/index.ts", "/index.js"];

const BUILD_FOLDER = /^(\.\/)?(dist|lib|build|out)\/(src\/)?/;

/**
 * A target may name a build, as oclif's templates do. An installed package runs that build, if it has one.
 * Any other plugin is edited where it lies, so its source comes first: the build may be older.
 */
export function locateTarget(root: string, target: string, kind: "file" | "folder" = "file"): string {
  const source = target.replace(BUILD_FOLDER, "src/");
  const inOrder = isInstalled(root + sep) ? [target, source] : [source, target];
  const paths = inOrder.flatMap((path) => [path, path.replace(/\.[cm]?js$/, "")]);
  const candidates = paths.flatMap((path) =>
    (kind === "file" ? ENDINGS : [""]).map((ending) => resolve(root, path + ending)),
  );
  return (
    candidates.find((path) => existsSync(path) && statSync(path).isFile() === (kind === "file")) ??
    resolve(root, target)
  );
}

export function readPlugin(folder: string, type: AddedPlugin["type"]): AddedPlugin {
  const file = join(folder, "package.json");
  const hint = 'A plugin has a package.json with a "name" and an "oclif" section.';
  if (!existsSync(file)) throw new UserError(`${file} does not exist.`, { hint });
  const pjson = parseJson(decodeText(readFileSync(file), file), file) as Interfaces.PJSON;
  if (!pjson.name || !pjson.oclif) throw new UserError(`${pjson.name ?? folder} is not a plugin.`, { hint });
  const root = realpathSync.native(folder);
  adoptPackage(root);
  const hooks = Object.entries(pjson.oclif.hooks ?? {}).map(([event, listed]) => [
    event,
    [listed].flat().map((hook) => {
      const { target, identifier = "default" } = typeof hook === "string" ? { target: hook } : hook;
      return { file: locateTarget(root, target), identifier };
    }),
  ]);
  return { type, root, pjson: { ...pjson, version: pjson.version ?? "0.0.0" }, hooks: Object.fromEntries(hooks) };
}

/** The folder of a package name or a relative path, as seen from a folder. */
export function folderOf(name: string, from: string): string {
  if (/^[./]/.test(name)) return resolve(from, name);
  const candidates = foldersUpFrom(from).map((folder) => join(folder, "node_modules", name));
  const found = candidates.find((candidate) => existsSync(candidate));
  if (!found) throw new UserError("It is not installed.", { hint: "Install the project's dependencies." });
  return found;
}
