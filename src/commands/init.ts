import { Flags } from "@oclif/core";
import { BaseCommand } from "../core/command.js";

export class Init extends BaseCommand {
  static override summary = "Start a project in this folder, with an example job.";
  static override description = "No file is overwritten.";
  static override flags = { yes: Flags.boolean({ char: "y", summary: "Take the defaults without asking." }) };

  async run(): Promise<void> {
    const { flags } = await this.parse(Init);
    const { initialize } = await import("../cli/init.js");
    await initialize(process.cwd(), flags);
  }
}
