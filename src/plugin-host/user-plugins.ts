// The user's plugins, listed where and as @oclif/plugin-plugins lists them.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { retryWhileBusySync } from "../../plugins/storage-local/busy.js";
import { parseJson } from "../core/text.js";

export interface UserPlugin {
  name: string;
  type: "user" | "link";
  root?: string;
  tag?: string;
  url?: string;
}

interface UserPackage {
  dependencies?: Record<string, string>;
  oclif?: { plugins?: UserPlugin[] };
}

export function readUserPackage(folder: string): UserPackage {
  const file = join(folder, "package.json");
  return existsSync(file) ? (parseJson(readFileSync(file, "utf8"), file) as UserPackage) : {};
}

export function userPlugins(folder: string): UserPlugin[] {
  return readUserPackage(folder).oclif?.plugins ?? [];
}

export function register(folder: string, plugin: UserPlugin): void {
  const plugins = [...userPlugins(folder).filter(({ name }) => name !== plugin.name), plugin];
  const file = join(folder, "package.json");
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    `${file}.new`,
    JSON.stringify({ private: true, ...readUserPackage(folder), oclif: { schema: 1, plugins } }, null, 2),
  );
  retryWhileBusySync(() => renameSync(`${file}.new`, file));
}
