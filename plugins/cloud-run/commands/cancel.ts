import { BaseCommand, host, runnerFlags } from "jobwright/plugin";
import { env, execution, json } from "./arguments.js";

export class CloudCancel extends BaseCommand {
  static override summary = "Stop an execution, and wait until it has stopped.";
  static override args = { env, execution };
  static override flags = { json, yes: runnerFlags.yes };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudCancel);
    if (flags.json) host().expectJson();
    // A script must always be able to stop a run, so only a person is asked.
    const hasTerminal = process.stdin.isTTY && process.stderr.isTTY;
    if (hasTerminal) {
      const environment = (await host().project()).environment(args.env);
      await (await host().remote()).confirm(environment, `cancel ${args.execution}`, flags.yes);
    }
    const summary = await (await import("../actions/executions.js")).cancelExecution(args.env, args.execution);
    if (flags.json) host().printJson(summary);
    else
      host().log.info(
        `Cancelled ${summary.execution}: ${summary.tasks.succeeded} of ${summary.tasks.total} ${summary.tasks.total === 1 ? "task" : "tasks"} had succeeded.`,
      );
  }
}
