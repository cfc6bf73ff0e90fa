// A killed run cannot say so. Its record still says "running", and its process is gone.
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../core/errors.js";
import type { ProcessMark, RunRecord } from "./record.js";

/** Only Linux tells. */
function statusOf(pid: number): { state: string | undefined; startedAt: string | undefined } | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The name before them may hold spaces and brackets.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return { state: fields[0], startedAt: fields[19] };
  } catch {
    return undefined;
  }
}

export const ownMark = (): ProcessMark => ({ pid: process.pid, startedAt: statusOf(process.pid)?.startedAt });

export function hasEnded({ host, process: { pid, startedAt } }: RunRecord): boolean {
  // A home folder can be shared, and another machine's processes cannot be seen.
  if (host !== hostname()) return false;
  const status = statusOf(pid);
  if (status) return status.state === "Z" || status.startedAt !== startedAt;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}
