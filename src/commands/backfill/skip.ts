import { BaseCommand } from "../../core/command.js";
import { runnerFlags } from "../../core/runner-flags.js";
import { backfillArgs, nameFlag } from "./arguments.js";

export class BackfillSkip extends BaseCommand {
  static override summary = "Give up on the failed items of a job's backfills, on record.";
  static override args = backfillArgs;
  static override flags = { name: nameFlag, yes: runnerFlags.yes };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BackfillSkip);
    const { skipFailedItems } = await import("../../cli/backfill-commands.js");
    await skipFailedItems({ ...args, ...flags });
  }
}
