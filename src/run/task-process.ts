// What `bin/task.cjs` starts: one task of a local run, which talks to its parent over IPC.
import { once } from "node:events";
import { decodePayload } from "./payload.js";
import { superviseProcess } from "./process.js";
import { runTask } from "./task.js";

export function runLocalTask(): Promise<never> {
  return superviseProcess(async () => {
    const [payload] = await once(process, "message");
    // If the parent is killed, nobody else would stop this task or what it started.
    process.once("disconnect", () =>
      process.kill(process.platform === "win32" ? process.pid : -process.pid, "SIGKILL"),
    );
    process.channel?.unref();
    const result = await runTask(decodePayload(payload), "local");
    process.channel?.ref();
    if (result) await new Promise((resolve) => process.send?.({ jobwrightResult: result }, undefined, {}, resolve));
  });
}
