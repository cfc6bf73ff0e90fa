import { BaseCommand } from "../../core/command.js";
import { runnerFlags } from "../../core/runner-flags.js";
import { backfillArgs, nameFlag } from "./arguments.js";

export class BackfillDiscard extends BaseCommand {
  static override summary = "Drop the saved progress of a job's backfills and steps.";
  static override args = backfillArgs;
  static override flags = { name: nameFlag, yes: runnerFlags.yes };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BackfillDiscard);
    const { discardState } = await import("../../cli/backfill-commands.js");
    await discardState({ ...args, ...flags });
  }
}
