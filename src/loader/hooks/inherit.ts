// Hands the hooks on to worker threads and forked processes, which start without them.
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { WorkerOptions } from "node:worker_threads";
import { bakedPlace } from "../../cache/baked.js";
import { codeOf, messageOf } from "../../core/errors.js";
import { PACKAGE_ROOT } from "../../core/installation.js";

const PRELOAD = `--import=${pathToFileURL(join(PACKAGE_ROOT, "dist/preload.js"))}`;

const isOurs = (flag: string) => flag.startsWith(PRELOAD);

/** The flags that Node was started with. */
export const nodeFlags = () => process.execArgv.filter((flag) => !isOurs(flag));

function preloadFlag(): string {
  const baked = bakedPlace();
  return baked ? `${PRELOAD}?${new URLSearchParams({ ...baked })}` : PRELOAD;
}

function hookWorkers(): void {
  const threads: { Worker: typeof import("node:worker_threads").Worker } = require("node:worker_threads");
  threads.Worker = new Proxy(threads.Worker, {
    construct(Worker, [entry, given]: [unknown, WorkerOptions | undefined], subclass) {
      const flags = given?.execArgv?.filter((flag) => !isOurs(flag)) ?? nodeFlags();
      const start = (kept: string[]) =>
        Reflect.construct(Worker, [entry, { ...given, execArgv: [preloadFlag(), ...kept] }], subclass);
      try {
        return start(flags);
      } catch (error) {
        if (given?.execArgv || codeOf(error) !== "ERR_WORKER_INVALID_EXEC_ARGV") throw error;
        // A flag for the whole process holds in the worker anyway, and may not be named again. The error lists them.
        const refused = messageOf(error).split(/[:,] /);
        const isValueOfRefused = (flag: string, index: number) =>
          !flag.startsWith("-") && refused.includes(String(flags[index - 1]));
        return start(flags.filter((flag, index) => !refused.includes(flag) && !isValueOfRefused(flag, index)));
      }
    },
  });
  syncBuiltinESMExports();
}

export function handHooksOn(): void {
  // `fork` and `cluster` start Node with these.
  if (!process.execArgv.some(isOurs)) process.execArgv.unshift(preloadFlag());
  hookWorkers();
}
