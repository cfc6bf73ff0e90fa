import type { Host } from "./core/host.js";
import { currentZod } from "./loader/zod.js";
import { expectJson, printJson } from "./runner/json-output.js";
import { log, print } from "./runner/output.js";

export const runningHost: Host = {
  log,
  print,
  expectJson,
  printJson,
  project: async () => (await import("./project/project.js")).openProject(),
  remote: async () => (await import("./runner/remote.js")).remote,
  runHook: async (event, options) => (await import("./cli/plugins.js")).runHook(event, options),
  zod: currentZod,
};
