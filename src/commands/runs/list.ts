import { Args, Flags } from "@oclif/core";
import { BaseCommand } from "../../core/command.js";

export class Runs extends BaseCommand {
  static override summary = "List your runs in this project, newest first.";
  static override args = {
    env: Args.string({ description: "Only those in this environment.", ignoreStdin: true }),
    job: Args.string({ description: "Only this job's.", ignoreStdin: true }),
  };
  static override flags = {
    json: Flags.boolean({ summary: "Print one JSON document." }),
    limit: Flags.integer({ summary: "Show at most this many. Default: 20 on a terminal, otherwise all.", min: 1 }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Runs);
    const { listRuns } = await import("../../cli/runs.js");
    await listRuns(args, flags);
  }
}
