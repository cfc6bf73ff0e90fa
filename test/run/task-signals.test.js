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

const TOLD_TWICE = `
  const { source } = await import(${JSON.stringify(import.meta.resolve("../support/source.js"))});
  const { signals } = source("src/run/signals.ts");
  signals.listen();
  source("src/run/task-signals.ts").hearParentSignals("win32");
  let heard = 0;
  await signals.withListener({ onStop: () => heard++ }, async () => {
    process.emit("message", { jobwrightStop: "SIGINT" });
    process.emit("SIGINT");
  });
  process.exit(10 + heard);
`;

describe("a signal for a task", () => {
  it("counts once on Windows, though both the parent and the console send it", async () => {
    const child = spawn(process.execPath, ["--input-type=module", "--eval", TOLD_TWICE]);
    assert.deepEqual(await once(child, "exit"), [11, null]);
  });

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
