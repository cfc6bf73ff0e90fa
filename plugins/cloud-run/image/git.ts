// Git's view of a folder, and the nearest safe thing to it where git has none.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { host } from "jobwright/plugin";
import { filesUnder } from "./file-tree.js";
import { checkoutOf, IgnoreFiles } from "./gitignore.js";

/** What a package manager keeps. Packages go in when they are imported. */
const STORES = ["node_modules", ".pnpm-store", ".yarn"];

/** A git hook sets these, and they would point git at the wrong folder. */
const HOOK_VARIABLES = { GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };

function git(cwd: string, args: string[], input = "") {
  const env = { ...process.env, ...HOOK_VARIABLES };
  const { status, stdout, stderr, error } = spawnSync("git", args, { cwd, env, input, maxBuffer: 2 ** 30 });
  const names = (stdout?.toString() ?? "").split("\0").filter(Boolean);
  const [complaint] = (error?.message ?? stderr.toString()).split("\n");
  return { status, names, complaint };
}

function listedByGit(folder: string): string[] {
  const skipped = STORES.map((name) => `--exclude=${name}`);
  const { status, names, complaint } = git(folder, ["ls-files", "-z", "-co", "--exclude-standard", ...skipped]);
  if (status !== 0 && existsSync(join(checkoutOf(folder), ".git"))) {
    host().log.warn(
      `git cannot list ${folder} (${complaint}), so its .gitignore files decide, and dot-files stay out.`,
    );
  }
  const outsideStores = names.filter((name) => !name.split("/").some((segment) => STORES.includes(segment)));
  return [...new Set(outsideStores)].flatMap((name) => {
    const path = resolve(folder, name);
    // A tracked file may have been deleted.
    if (!existsSync(path)) return [];
    if (!lstatSync(path).isDirectory()) return path;
    // Of a submodule or a repository within, git names only the folder.
    const isRepository = path !== folder && existsSync(join(path, ".git"));
    return isRepository ? unignoredFiles(path) : [];
  });
}

export const isPlain = (path: string) => !/^(\.|node_modules$)/.test(basename(path));

function walk(folder: string, rules: IgnoreFiles): string[] {
  const enters = (path: string) => isPlain(path) && !rules.ignores(path, { isFolder: true });
  return filesUnder(folder, enters).filter((path) => isPlain(path) && existsSync(path) && !rules.ignores(path));
}

/** The files and links in a folder that git does not ignore, sorted. */
export function unignoredFiles(folder: string): string[] {
  const listed = listedByGit(folder);
  if (listed.length > 0) return listed.sort();
  const walked = walk(folder, new IgnoreFiles(checkoutOf(folder)));
  if (walked.length > 0) return walked.sort();
  // The folder is ignored as a whole, so the rules above it say nothing about its files.
  return walk(folder, new IgnoreFiles(folder)).sort();
}

/** Which of some files git ignores. `folder` is any folder of their checkout. */
export function ignoredAmong(paths: string[], folder: string): string[] {
  const { status, names } = git(folder, ["check-ignore", "-z", "--stdin"], paths.join("\0"));
  // 1 means that none is.
  if (status === 0 || status === 1) return names;
  const rules = new IgnoreFiles(checkoutOf(folder));
  return paths.filter((path) => rules.ignores(path));
}
