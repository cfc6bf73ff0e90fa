import { Args } from "@oclif/core";
import { BaseCommand } from "../../core/command.js";
import { runnerFlags } from "../../core/runner-flags.js";
import { launch } from "../../runner/launch.js";
import { execute } from "../../runner/lifecycle.js";
import { currentUser, withRunHooks } from "../../runner/run-hooks.js";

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
        if (plan.tasks !== undefined || plan.retries)
          return (await import("../../runner/local-tasks.js")).runTasks(run);
        const env = environment.name;
        return withRunHooks({ job: name, env, place: "local", user: currentUser(), args }, () =>
          execute({ job, name, args, env, initialize: project.config.initialize }),
        );
      },
    });
  }
}
