// A killed run cannot say so. Its record still says "running", and its process is gone.

import { hostname } from "node:os";
import { hasProcessEnded, startOfProcess } from "../durable/process-status.js";
import type { ProcessMark, RunRecord } from "./record.js";

export const ownMark = (): ProcessMark => ({ pid: process.pid, startedAt: startOfProcess(process.pid) });

export function hasEnded({ host, process: { pid, startedAt } }: RunRecord): boolean {
  // A home folder can be shared, and another machine's processes cannot be seen.
  return host === hostname() && hasProcessEnded(pid, startedAt);
}
