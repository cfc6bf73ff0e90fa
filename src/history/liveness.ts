// A killed run cannot say so. Its record still says "running", and its process is gone.

import { hostname } from "node:os";
import { hasProcessEnded, startOfProcess } from "../durable/process-status.js";
import { machineMark } from "./machine-mark.js";
import type { ProcessMark, RunRecord } from "./record.js";

export const ownMark = (): ProcessMark => ({ pid: process.pid, startedAt: startOfProcess(), machine: machineMark() });

export function hasEnded({ host, process: { pid, startedAt, machine } }: RunRecord, here = machineMark()): boolean {
  // A home folder can be shared, and another machine's processes cannot be seen.
  const isHere = host === hostname() || (machine !== undefined && machine === here);
  return isHere && hasProcessEnded(pid, startedAt);
}
