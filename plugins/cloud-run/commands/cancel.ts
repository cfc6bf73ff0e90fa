import { BaseCommand, host } from "jobwright/plugin";
import { env, execution, json } from "./arguments.js";

export class CloudCancel extends BaseCommand {
  static override summary = "Stop an execution, and wait until it has stopped.";
  static override args = { env, execution };
  static override flags = { json };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudCancel);
    if (flags.json) host().expectJson();
    const summary = await (await import("../actions/executions.js")).cancelExecution(args.env, args.execution);
    if (flags.json) host().printJson(summary);
    else
      host().log.info(
        `Cancelled ${summary.execution}: ${summary.tasks.succeeded} of ${summary.tasks.total} tasks had succeeded.`,
      );
  }
}
