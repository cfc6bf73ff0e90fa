import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Config, type Interfaces, Plugin, settings } from "@oclif/core";
import type { HookEvents } from "../core/hooks.js";
import { PACKAGE_ROOT } from "../installation.js";

const BUILT_IN = ["zod-bridge", "files", "storage-local", "storage-gcs", "interactive", "cloud-run"];

let current: Promise<Config> | undefined;

/**
 * Loads oclif with our plugins, which it would not find by itself as they are folders and not dependencies.
 * A run leaves out oclif's own plugins, which only add commands.
 */
export function loadCli({ isRun }: { isRun: boolean }): Promise<Config> {
  current = load(isRun);
  return current;
}

async function load(isRun: boolean): Promise<Config> {
  // Otherwise NODE_ENV=development makes oclif look for ts-node.
  settings.enableAutoTranspile = false;
  // Without this variable oclif looks the user up, and a container's user may be in no passwd file.
  const { SHELL } = process.env;
  process.env.SHELL ??= "";
  const pjson: Interfaces.PJSON = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
  if (isRun) delete pjson.oclif.plugins;
  const plugins = [
    new Plugin({ root: PACKAGE_ROOT, isRoot: true, pjson }),
    ...BUILT_IN.map((name) => new Plugin({ root: join(PACKAGE_ROOT, "plugins", name), type: "core" })),
  ];
  await Promise.all(plugins.map((plugin) => plugin.load()));
  const config = await Config.load({ root: PACKAGE_ROOT, plugins: new Map(plugins.map((each) => [each.name, each])) });
  if (SHELL === undefined) delete process.env.SHELL;
  await config.loadPluginsAndCommands({ force: true });
  return config;
}

/** oclif swallows a hook's error. Ours guard data, so an error in one stops the work. */
export async function runHook<Event extends keyof HookEvents>(
  event: Event,
  options: HookEvents[Event]["options"],
): Promise<HookEvents[Event]["result"][]> {
  const config = await (current ?? loadCli({ isRun: true }));
  const { successes, failures } = await config.runHook(event as string, { ...options }, undefined, true);
  if (failures[0]) throw failures[0].error;
  const isBuiltIn = ({ plugin }: { plugin: Interfaces.Plugin }) => Number(plugin.type === "core");
  return successes
    .sort((a, b) => isBuiltIn(a) - isBuiltIn(b))
    .flatMap(({ result }) => (result === undefined ? [] : [result as HookEvents[Event]["result"]]));
}
