import { BaseCommand, host } from "jobwright/plugin";
import { env, json } from "./arguments.js";
import { printTable, withoutMilliseconds } from "./table.js";

export class CloudSchedules extends BaseCommand {
  static override summary = "List an environment's schedules, with each one's next firing and last execution.";
  static override args = { env };
  static override flags = { json };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudSchedules);
    if (flags.json) host().expectJson();
    const found = await (await import("../actions/schedules.js")).listSchedules(args.env);
    if (flags.json) return host().printJson(found);
    if (found.length === 0) return host().log.info("There are no schedules.");
    const rows = found.map(({ schedule, job, cron, timeZone, state, next, last, skippedSince, failedFiring }) => {
      const notes = [last ? `${last.status} (${last.execution})` : "none"];
      if (skippedSince > 0) notes.push(`${skippedSince} skipped since`);
      if (failedFiring) notes.push("the last firing failed");
      const when = next ? withoutMilliseconds(next) : state.replace("_", " ");
      return [schedule, job ?? "-", cron ?? "-", timeZone, when, notes.join(", ")];
    });
    printTable([["SCHEDULE", "JOB", "CRON", "ZONE", "NEXT", "LAST"], ...rows]);
  }
}
