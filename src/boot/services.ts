import type { Host } from "../core/host.js";
import { currentZod } from "../loader/zod.js";
import { expectJson, printJson } from "../terminal/json-output.js";
import { log, print } from "../terminal/log.js";

export const runningHost: Host = {
  log,
  print,
  expectJson,
  printJson,
  project: async () => (await import("../project/project.js")).openProject(),
  remote: async () => (await import("../cli/remote.js")).remote,
  runHook: async (event, options) => (await import("../plugin-host/loaded-plugins.js")).runHook(event, options),
  zod: currentZod,
};
