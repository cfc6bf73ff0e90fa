import { BaseCommand } from "../../core/command.js";
import { runnerFlags } from "../../core/runner-flags.js";
import { backfillArgs } from "./arguments.js";

export class BackfillStop extends BaseCommand {
  static override summary = "Ask a job's running backfills to stop cleanly, wherever they run.";
  static override args = backfillArgs;
  static override flags = { yes: runnerFlags.yes };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BackfillStop);
    const { stopBackfills } = await import("../../cli/backfill-commands.js");
    await stopBackfills({ ...args, ...flags });
  }
}
