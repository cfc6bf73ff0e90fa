// A killed run cannot say so. Its record still says "running", and its process is gone.

import { statSync } from "node:fs";
import { hostname } from "node:os";
import { hasProcessEnded, startOfProcess } from "../durable/process-status.js";
import type { ProcessMark, RunRecord } from "./record.js";

/** Made once, when a Mac is set up. Asking for the hardware's id would start a process in every run. */
const MAC_SETUP_FILE = "/private/var/db/.AppleSetupDone";

/** What tells a Mac from others, since its host name changes with the network. */
export function machineMark(platform: string = process.platform, file = MAC_SETUP_FILE): string | undefined {
  if (platform !== "darwin") return undefined;
  try {
    const { ino, birthtimeNs } = statSync(file, { bigint: true });
    return `${ino}-${birthtimeNs}`;
  } catch {
    return undefined;
  }
}

export const ownMark = (): ProcessMark => ({ pid: process.pid, startedAt: startOfProcess(), machine: machineMark() });

export function hasEnded({ host, process: { pid, startedAt, machine } }: RunRecord, here = machineMark()): boolean {
  // A home folder can be shared, and another machine's processes cannot be seen.
  const isHere = host === hostname() || (machine !== undefined && machine === here);
  return isHere && hasProcessEnded(pid, startedAt);
}
