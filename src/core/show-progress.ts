import { services } from "./host.js";
import type { RunProgress } from "./run-progress.js";

/** For a place that gets reports from its tasks. */
export function showRunProgress(taskCount: number): RunProgress {
  return services().runProgress(taskCount);
}
