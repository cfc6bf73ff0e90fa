// oclif would have Node import a plugin's files. We import them, with the loader set up for TypeScript and jobwright.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { type Command, type Interfaces, Plugin } from "@oclif/core";
import { type FileStamps, isUnchanged, mergeStamps, stampContent } from "../cache/stamps.js";
import { readEntry, writeEntry } from "../cache/store.js";
import { messageOf, UserError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import { sourceStampsOf } from "../loader/imports.js";
import { importFile } from "../loader/modules.js";
import { log } from "../terminal/log.js";
import { type AddedPlugin, type HookTarget, locateTarget } from "./added-plugin.js";
import { addedTargets } from "./oclif-targets.js";

type Commands = Record<string, Command.Class>;

/** A target for oclif that leads back to a value of ours. */
function targetFor({ root }: AddedPlugin, identifier: string, value: unknown) {
  addedTargets[identifier] = value;
  return { target: relative(root, join(PACKAGE_ROOT, "dist/oclif/added.cjs")), identifier };
}

export async function loadHook({ file, identifier }: HookTarget): Promise<(options: unknown) => unknown> {
  if (!existsSync(file)) throw new UserError(`${file} does not exist.`);
  const module = await importFile(file);
  const hook =
    module[identifier] ??
    (identifier === "default" ? Object.values(module).find((each) => typeof each === "function") : undefined);
  if (typeof hook !== "function") throw new UserError(`${file} does not export the hook "${identifier}".`);
  return hook as () => unknown;
}

function hookFor({ pjson: { name } }: AddedPlugin, event: string, target: HookTarget) {
  let loading: Promise<((options: unknown) => unknown) | undefined> | undefined;
  return async function (this: unknown, options: unknown) {
    loading ??= loadHook(target).catch((error) => {
      const message = `The plugin ${name} failed to load: ${messageOf(error)}`;
      // It might have vetoed the run.
      if (event === "jobwright:before-run")
        throw new UserError(message, { hint: "It guards runs, so mend or remove it first." });
      log.warn(message);
      return undefined;
    });
    return (await loading)?.call(this, options);
  };
}

/** Imports a plugin's commands, and notes in `stamps` what they were made from. */
export async function loadCommands({ root, pjson }: AddedPlugin, stamps: FileStamps = {}): Promise<Commands> {
  const { commands } = pjson.oclif;
  if (!commands) return {};
  const {
    strategy,
    target,
    identifier = "default",
  } = typeof commands === "string" ? { strategy: "pattern", target: commands } : commands;
  const load = async (file: string) => {
    const module = await importFile(file);
    mergeStamps(stamps, sourceStampsOf(file));
    return module;
  };
  stampContent(stamps, join(root, "package.json"));
  if (strategy !== "pattern") return ((await load(locateTarget(root, target)))[identifier] ?? {}) as Commands;

  const folder = locateTarget(root, target, "folder");
  stampContent(stamps, folder);
  const found: Commands = {};
  for (const path of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()) {
    const file = join(folder, path);
    // A folder's stamp changes when a file is added to it.
    if (statSync(file).isDirectory()) stampContent(stamps, file);
    if (!/\.[cm]?[jt]s$/.test(path) || /(^|[\\/])_|\.(d|test|spec)\.\w+$/.test(path)) continue;
    const module = await load(file);
    const command = [module.default, ...Object.values(module)].find(
      (each) => typeof (each as Command.Class | undefined)?.run === "function",
    );
    if (!command)
      throw new UserError(`${file} exports no command.`, { hint: "If it is a helper, start its name with _." });
    found[path.replace(/([\\/]index)?\.\w+$/, "").replaceAll(sep, ":")] = command as Command.Class;
  }
  return found;
}

async function pluginWith(added: AddedPlugin, commands?: Commands): Promise<Plugin> {
  const { root, pjson } = added;
  const discovery = commands && { strategy: "explicit" as const, ...targetFor(added, root, commands) };
  const hooks = Object.entries(added.hooks).map(([event, targets]) => [
    event,
    targets.map((target, index) => targetFor(added, `${root} ${event} ${index}`, hookFor(added, event, target))),
  ]);
  const oclif = { ...pjson.oclif, commands: discovery, hooks: Object.fromEntries(hooks) };
  // As a link, it is taken from the given folder.
  const plugin = new Plugin({
    root,
    type: "link",
    pjson: { ...pjson, oclif },
    ignoreManifest: true,
    errorOnManifestCreate: true,
  });
  await plugin.load();
  return Object.assign(plugin, { type: added.type, pjson });
}

/** A plugin with its hooks alone, which are imported when they are first run. */
export const oclifPluginOf = (added: AddedPlugin) => pluginWith(added);

/** Adds the commands. While their files are unchanged, they are imported only to be run. */
export async function addCommands(plugin: Plugin, added: AddedPlugin): Promise<void> {
  const key = `commands:${added.root}`;
  let known = readEntry<{ manifest: Interfaces.Manifest; stamps: FileStamps }>(key);
  if (!known || !isUnchanged(known.stamps)) {
    const stamps: FileStamps = {};
    known = { manifest: (await pluginWith(added, await loadCommands(added, stamps))).manifest, stamps };
    writeEntry(key, known);
  }
  plugin.commandIDs = Object.keys(known.manifest.commands);
  plugin.commands = Object.entries(known.manifest.commands).map(([id, cached]) => ({
    ...cached,
    pluginType: added.type,
    load: async () => Object.assign((await loadCommands(added))[id] as Command.Class, { id, plugin }),
  }));
}
