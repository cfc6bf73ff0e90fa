// The root of the one bundle that holds all our code. Every entry and built-in plugin is a shim over it.
import type { Host } from "../core/host.js";

const slots = globalThis as Record<symbol, (() => Host) | undefined>;
slots[Symbol.for("jobwright.host")] ??= () => require("./services.js").runningHost;

export { publicEntry } from "../entries.js";
export { offerZod } from "../loader/zod.js";

export function main(argv: string[]): Promise<void> {
  return require("../cli/main.js").main(argv);
}

export function task(): Promise<void> {
  return require("../run/task.js").runLocalTask();
}

export function container(bakedFile: string): Promise<void> {
  return require("./container.js").runInContainer(bakedFile);
}

/** What each oclif manifest points to. */
export const oclifTargets: Record<string, () => unknown> = {
  root: () => require("../commands/index.js"),
  bridge: () => require("../plugin-host/oclif-targets.js").bridge,
  complete: () => require("../cli/complete.js"),
  completion: () => require("../../plugins/completion/index.js"),
  help: () => require("../cli/help.js"),
  "cloud-run": () => require("../../plugins/cloud-run/index.js"),
  "storage-gcs": () => require("../../plugins/storage-gcs/index.js"),
  "storage-local": () => require("../../plugins/storage-local/index.js"),
};
