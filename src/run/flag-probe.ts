// Finds out in another process which flags a job declares, so that this one need not import it yet.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { FlagTable } from "../../plugins/zod-bridge/index.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import { nodeFlags } from "../loader/hooks/inherit.js";
import { inspectQuietly } from "../loader/inspect.js";
import { loadJob } from "../project/jobs.js";
import { openProject } from "../project/project.js";
import type { FlagProbe, TaskMessage } from "./task-messages.js";

/** Gives those of the flags that the job declares, or nothing if it does not load with this process's variables. */
export async function probeFlags(probe: FlagProbe): Promise<string[] | undefined> {
  const withoutDebugger = nodeFlags().filter((flag) => !flag.startsWith("--inspect"));
  const child = spawn(process.execPath, [...withoutDebugger, join(PACKAGE_ROOT, "bin/task.cjs")], {
    // A process ends its own group when its parent is gone.
    detached: process.platform !== "win32",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  let declared: string[] | undefined;
  child.on("message", (message: TaskMessage | null) => {
    declared ??= message?.jobwrightFlags;
  });
  child.send({ probe }, () => {});
  await once(child, "close");
  return declared;
}

/** Runs in the child process. */
export async function declaredFlags({ job, flags }: FlagProbe): Promise<string[]> {
  const { jobsDirectory } = await openProject();
  const table = new FlagTable(await inspectQuietly(() => loadJob(jobsDirectory, job)));
  return flags.filter((flag) => table.find(flag) !== undefined);
}
