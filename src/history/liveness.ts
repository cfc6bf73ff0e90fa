// A killed run cannot say so. Its record still says "running", and its process is gone.

import { hostname } from "node:os";
import { codeOf } from "../core/errors.js";
import { processStatusOf } from "../durable/process-status.js";
import type { ProcessMark, RunRecord } from "./record.js";

export const ownMark = (): ProcessMark => ({ pid: process.pid, startedAt: processStatusOf(process.pid)?.startedAt });

export function hasEnded({ host, process: { pid, startedAt } }: RunRecord): boolean {
  // A home folder can be shared, and another machine's processes cannot be seen.
  if (host !== hostname()) return false;
  const status = processStatusOf(pid);
  if (status) return status.isZombie || status.startedAt !== startedAt;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}
