import { Flags } from "@oclif/core";
import { BaseCommand, host } from "jobwright/plugin";
import { env, job, json } from "./arguments.js";
import { printTable, withoutMilliseconds } from "./table.js";

export class CloudExecutions extends BaseCommand {
  static override summary = "List an environment's executions, newest first.";
  static override args = { env, job };
  static override flags = { limit: Flags.integer({ summary: "List at most this many.", default: 20, min: 1 }), json };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudExecutions);
    if (flags.json) host().expectJson();
    const found = await (await import("../actions/executions.js")).listExecutions(args.env, args.job, flags.limit);
    if (flags.json) return host().printJson(found);
    if (found.length === 0) return host().log.info("There are no executions.");
    const rows = found.map(({ execution, job, schedule, status, tasks, created }) => {
      const label = schedule === undefined ? job : `${job} (${schedule})`;
      return [execution, label, status, `${tasks.succeeded}/${tasks.total}`, withoutMilliseconds(created)];
    });
    printTable([["EXECUTION", "JOB", "STATUS", "TASKS", "CREATED"], ...rows]);
  }
}
