import { Args } from "@oclif/core";
import { launch } from "../../cli/start-run.js";
import { BaseCommand } from "../../core/command.js";
import { runnerFlags } from "../../core/runner-flags.js";
import { execute } from "../../run/lifecycle.js";
import { currentUser, withRunHooks } from "../../run/run-hooks.js";

export class LocalRun extends BaseCommand {
  static override summary = "Run a job on this machine.";
  static override description = "The job's own flags follow its name. See them with: job local run <env> <job> --help";
  static override showsOwnHelp = true;
  static override examples = ["<%= config.bin %> local run stag export-users --format csv"];
  static override flags = runnerFlags;
  static override args = {
    env: Args.string({ description: "An environment from the config.", required: true }),
    job: Args.string({ description: "A job's name, as `job list` shows it." }),
  };

  async run(): Promise<void> {
    await launch({
      place: "local",
      argv: this.argv,
      flags: LocalRun.flags,
      showHelp: () => this.showHelp(),
      prepare: async (run) => async () => {
        const { job, name, args, environment, project, plan } = run;
        if (plan.tasks !== undefined || plan.retries) return (await import("../../run/local-tasks.js")).runTasks(run);
        const env = environment.name;
        return withRunHooks({ job: name, env, place: "local", user: currentUser(), args }, () =>
          execute({ job, name, args, env, initialize: project.config.initialize }),
        );
      },
    });
  }
}
