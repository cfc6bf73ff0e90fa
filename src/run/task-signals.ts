// Windows has no signals between processes: `kill` ends a task at once. There the signal travels as a message.
import type { ChildProcess } from "node:child_process";
import { signals } from "./signals.js";

interface StopMessage {
  jobwrightStop?: NodeJS.Signals;
}

export function signalTask(child: ChildProcess, signal: NodeJS.Signals, platform: string = process.platform): void {
  if (platform !== "win32") child.kill(signal);
  // A task that cannot be reached is killed after the grace period.
  else child.send({ jobwrightStop: signal } satisfies StopMessage, () => {});
}

/** Runs in a task. The job's own listeners hear the signal too, as they do elsewhere. */
export function hearParentSignals(platform: string = process.platform): void {
  if (platform !== "win32") return;
  // The console sends Ctrl-C to the tasks as well. After a real second one, the parent kills them.
  signals.ignoresRepeats = true;
  process.on("message", (message: StopMessage | null) => {
    const signal = message?.jobwrightStop;
    if (signal && !signals.received) process.emit(signal, signal);
  });
}
