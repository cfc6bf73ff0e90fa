import { readFileSync } from "node:fs";

interface ProcessStatus {
  /** It has exited, and its parent has not collected it yet. */
  isZombie: boolean;
  /** Tells it from a later process with the same id. */
  startedAt: string | undefined;
}

/** Only Linux tells. */
export function processStatusOf(pid: number): ProcessStatus | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The name before them may hold spaces and brackets.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return { isZombie: fields[0] === "Z", startedAt: fields[19] };
  } catch {
    return undefined;
  }
}
