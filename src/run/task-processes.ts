// The processes of a local run's tasks. None outlives the run, however that ends.
import { type ChildProcess, spawn } from "node:child_process";
import { signalTask } from "./task-signals.js";

const isWindows = process.platform === "win32";

/** Remembers the last line that it is sent, and kills those process groups when its input closes. */
const WATCHDOG = 'while read -r line; do groups=$line; done; for group in $groups; do kill -s KILL -- "-$group"; done';

/** Each task leads a process group, so that what it started ends with it. */
function killGroup(child: ChildProcess): void {
  try {
    if (isWindows || child.pid === undefined) child.kill("SIGKILL");
    else process.kill(-child.pid, "SIGKILL");
  } catch {}
}

export class TaskProcesses {
  private readonly running = new Set<ChildProcess>();
  /** A task in a busy loop cannot notice that we were killed. Windows ends a process's children by itself. */
  private readonly watchdog = isWindows
    ? undefined
    : spawn("/bin/sh", ["-c", WATCHDOG], { detached: true, stdio: ["pipe", "ignore", "ignore"] });

  constructor() {
    this.watchdog?.on("error", () => {}).stdin.on("error", () => {});
    process.once("exit", this.killAll);
  }

  start(args: string[], env: NodeJS.ProcessEnv): ChildProcess {
    const child = spawn(process.execPath, args, {
      env,
      detached: !isWindows,
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    this.running.add(child);
    this.tellWatchdog();
    child.on("exit", () => {
      killGroup(child);
      this.running.delete(child);
      this.tellWatchdog();
    });
    return child;
  }

  private tellWatchdog(): void {
    this.watchdog?.stdin.write(`${[...this.running].map(({ pid }) => pid).join(" ")}\n`);
  }

  signalAll(signal: NodeJS.Signals): void {
    for (const child of this.running) signalTask(child, signal);
  }

  killAll = (): void => {
    for (const child of this.running) killGroup(child);
  };

  close(): void {
    this.watchdog?.stdin.end();
  }
}
