import type { Host } from "./core/host.js";
import { currentZod } from "./loader/zod.js";
import { log } from "./runner/output.js";

export const runningHost: Host = {
  log,
  runHook: async (event, options) => (await import("./cli/plugins.js")).runHook(event, options),
  zod: currentZod,
};
