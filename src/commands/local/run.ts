import { startRun } from "../../cli/start-run.js";
import { BaseCommand } from "../../core/command.js";
import { runnerArgs, runnerFlags } from "../../core/runner-flags.js";
import { runLocally } from "../../run/local-run.js";

export class LocalRun extends BaseCommand {
  static override summary = "Run a job on this machine.";
  static override description = "The job's own flags follow its name. See them with: job local run <env> <job> --help";
  static override showsOwnHelp = true;
  static override examples = ["<%= config.bin %> local run stag export-users --format csv"];
  static override flags = runnerFlags;
  static override args = runnerArgs;

  async run(): Promise<void> {
    await startRun({
      place: "local",
      argv: this.argv,
      flags: LocalRun.flags,
      showHelp: () => this.showHelp(),
      prepare: async (run) => () => runLocally(run),
    });
  }
}
