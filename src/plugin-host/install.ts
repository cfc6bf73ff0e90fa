// @oclif/plugin-plugins takes a tarball's path for a GitHub repository, reports a missing token as a missing package,
// and removes a working plugin when its reinstall fails. So installing is ours.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { messageOf, UserError } from "../core/errors.js";
import { inspectQuietly } from "../loader/inspect.js";
import { type AddedPlugin, readPlugin } from "./added-plugin.js";
import { loadCommands, loadHook } from "./oclif-plugin.js";
import { readUserPackage, register } from "./user-plugins.js";

/** Imports all of a plugin. Throws if any part fails. */
export function tryPlugin(added: AddedPlugin): Promise<void> {
  return inspectQuietly(async () => {
    await loadCommands(added);
    for (const target of Object.values(added.hooks).flat()) await loadHook(target);
  });
}

async function checked(folder: string, type: AddedPlugin["type"]): Promise<AddedPlugin> {
  const added = readPlugin(folder, type);
  await tryPlugin(added).catch((error) => {
    throw new UserError(`The plugin ${added.pjson.name} failed to load, so it was not added: ${messageOf(error)}`);
  });
  return added;
}

const withoutLogin = (text: string) => text.replace(/(\/\/)[^/@\s]+@/g, "$1***@");

async function npmInstall(spec: string, folder: string, registry: string | undefined): Promise<void> {
  mkdirSync(folder, { recursive: true });
  if (!existsSync(join(folder, "package.json")))
    writeFileSync(join(folder, "package.json"), '{ "private": true, "oclif": { "plugins": [] } }');
  // A plugin's peers are ours to give. npm would look for jobwright in the registry, where anyone could take the name.
  if (!existsSync(join(folder, ".npmrc"))) writeFileSync(join(folder, ".npmrc"), "legacy-peer-deps=true\n");
  const npm = dirname(createRequire(require.resolve("@oclif/plugin-plugins")).resolve("npm/package.json"));
  const options = [
    "--prefix",
    folder,
    "--omit=dev",
    "--prefer-online",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
    ...(registry ? [`--registry=${registry}`] : []),
  ];
  try {
    await promisify(execFile)(process.execPath, [join(npm, "bin/npm-cli.js"), "install", ...options, "--", spec], {
      cwd: folder,
      maxBuffer: 2 ** 26,
    });
  } catch (error) {
    const output = String((error as { stderr?: string }).stderr || messageOf(error));
    const lines = output
      .split("\n")
      .map((line) => line.replace(/^npm error ?/, ""))
      .filter((line) => line && !line.includes("A complete log"));
    const hint = /\bE40[13]\b|ENEEDAUTH/.test(output)
      ? "The registry needs a token. Put it in ~/.npmrc, or in the project's .npmrc."
      : undefined;
    throw new UserError(withoutLogin([`Could not install ${spec}:`, ...lines.slice(0, 12)].join("\n  ")), { hint });
  }
}

/** A tarball is kept, since npm reads it again when it installs another plugin. */
function specFor(source: string, folder: string): string {
  const path = source.replace(/^file:(\/\/)?/, "");
  if (!/^[./]|^[a-z]:\\|\.(tgz|tar\.gz|tar)$/i.test(path) || path.includes("://")) return source;
  if (!existsSync(path)) throw new UserError(`${path} does not exist.`);
  if (statSync(path).isDirectory())
    throw new UserError(`${path} is a folder.`, { hint: `Use it in place with: job plugins link ${path}` });
  const bytes = readFileSync(path);
  const kept = join(folder, "tarballs", `${createHash("sha256").update(bytes).digest("hex").slice(0, 16)}.tgz`);
  mkdirSync(dirname(kept), { recursive: true });
  writeFileSync(kept, bytes);
  return `file:${kept}`;
}

/** Tries the plugin in a folder of its own first, so that a failure leaves all as it was. */
export async function installPlugin(source: string, folder: string, registry?: string): Promise<AddedPlugin> {
  mkdirSync(folder, { recursive: true });
  const spec = specFor(source, folder);
  const trial = mkdtempSync(join(folder, "trial-"));
  try {
    await npmInstall(spec, trial, registry);
    const [name = ""] = Object.keys(readUserPackage(trial).dependencies ?? {});
    const added = await checked(join(trial, "node_modules", name), "user");
    await npmInstall(spec, folder, registry);
    const isFromRegistry = spec === name || (spec.startsWith(`${name}@`) && !spec.includes(":"));
    register(folder, {
      name,
      type: "user",
      ...(isFromRegistry ? { tag: spec.slice(name.length + 1) || "latest" } : { url: spec }),
    });
    return added;
  } finally {
    rmSync(trial, { recursive: true, force: true });
  }
}

export async function linkPlugin(path: string, folder: string): Promise<AddedPlugin> {
  const added = await checked(path, "link");
  register(folder, { name: added.pjson.name, type: "link", root: added.root });
  return added;
}
