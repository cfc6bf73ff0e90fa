// macOS has no /proc, so `ps` is asked about a process.

/** Allows for a clock that is corrected while Node starts. */
const START_SLACK_MS = 2000;

/** Gives a line such as "Ss Mon Jan  5 09:30:00 2026", or an empty one. */
export function askPs(pid: number): string {
  // Loading it would cost every start about 2 ms.
  const { spawnSync }: typeof import("node:child_process") = require("node:child_process");
  const args = ["-o", "stat=", "-o", "lstart=", "-p", String(pid)];
  return spawnSync("/bin/ps", args, { env: { LC_ALL: "C", TZ: "UTC0" }, encoding: "utf8" }).stdout ?? "";
}

/** A process that began later than ours did has only taken over its id. A line that cannot be read proves nothing. */
export function hasEndedByPs(line: string, startedAt: string | undefined): boolean {
  const [state = "", ...date] = line.trim().split(/\s+/);
  const began = Date.parse(`${date.join(" ")} UTC`);
  return state.startsWith("Z") || began > Number(startedAt) + START_SLACK_MS;
}
