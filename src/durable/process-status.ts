import { readFileSync } from "node:fs";
import { codeOf } from "../core/errors.js";
import { askPs, hasEndedByPs } from "./ps.js";

interface ProcessStatus {
  /** It has exited, and its parent has not collected it yet. */
  isZombie: boolean;
  /** Tells the process from a later process with the same id. */
  startedAt: string | undefined;
}

/** Gives nothing on a system without Linux's /proc. */
function processStatusOf(pid: number): ProcessStatus | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The process's name comes before these fields, and may hold spaces and brackets.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return { isZombie: fields[0] === "Z", startedAt: fields[19] };
  } catch {
    return undefined;
  }
}

/** When this process started. On macOS it is a time in milliseconds, which takes no call of `ps`. */
export function startOfProcess(platform: string = process.platform): string | undefined {
  if (platform === "darwin") return String(Math.ceil(performance.timeOrigin));
  return processStatusOf(process.pid)?.startedAt;
}

/** Whether a process of this machine is known to be gone. `startedAt` is what `startOfProcess` gave while it ran. */
export function hasProcessEnded(
  pid: number,
  startedAt: string | undefined,
  platform: string = process.platform,
): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) === "ESRCH") return true;
  }
  if (platform === "darwin") return hasEndedByPs(askPs(pid), startedAt);
  const status = processStatusOf(pid);
  if (!status) return false;
  const isIdReused = startedAt !== undefined && status.startedAt !== startedAt;
  return status.isZombie || isIdReused;
}
