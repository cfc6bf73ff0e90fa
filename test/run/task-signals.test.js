import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { source } from "../support/source.js";

const { signalTask } = source("src/run/task-signals.ts");

const TASK = `
  const { source } = await import(${JSON.stringify(import.meta.resolve("../support/source.js"))});
  source("src/run/task-signals.ts").hearParentSignals("win32");
  let isMessage = false;
  process.prependListener("message", () => { isMessage = true; });
  process.on("SIGTERM", () => process.exit(isMessage ? 10 : 20));
  process.send("ready");
`;

describe("a signal for a task", () => {
  for (const [platform, way, expected] of [
    ["win32", "message", 10],
    ["linux", "signal", 20],
  ]) {
    it(`reaches its listeners as a ${way} on ${platform}`, async () => {
      const stdio = ["ignore", "ignore", "inherit", "ipc"];
      const child = spawn(process.execPath, ["--input-type=module", "--eval", TASK], { stdio });
      await once(child, "message");
      signalTask(child, "SIGTERM", platform);
      assert.deepEqual(await once(child, "exit"), [expected, null]);
    });
  }
});
