import { Args, Flags } from "@oclif/core";
import { BaseCommand } from "../core/command.js";
import { runnerArgs } from "../core/runner-flags.js";

export class Status extends BaseCommand {
  static override summary = "Show an environment's unfinished backfills, and how to continue them.";
  static override args = {
    env: runnerArgs.env,
    job: Args.string({ description: "Only this job's.", ignoreStdin: true }),
  };
  static override flags = { json: Flags.boolean({ summary: "Print one JSON document." }) };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Status);
    const { showStatus } = await import("../cli/status.js");
    await showStatus(args.env, args.job, flags);
  }
}
