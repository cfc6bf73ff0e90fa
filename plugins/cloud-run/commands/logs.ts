import { Flags } from "@oclif/core";
import { BaseCommand, host } from "jobwright/plugin";
import { env, execution, json } from "./arguments.js";

export class CloudLogs extends BaseCommand {
  static override summary = "Show an execution's logs.";
  static override args = { env, execution };
  static override flags = {
    follow: Flags.boolean({ char: "f", summary: "Go on until the execution ends, and fail if it does." }),
    json,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudLogs);
    if (flags.json) host().expectJson();
    const { readLogs } = await import("../actions/executions.js");
    if (!flags.json) return readLogs(args.env, args.execution, flags.follow);
    const lines: object[] = [];
    try {
      await readLogs(args.env, args.execution, flags.follow, ({ key, report, ...line }) => lines.push(line));
    } catch (error) {
      // The logs of a failed execution are what was asked for. The exit code still tells of the failure.
      if (lines.length > 0) host().printJson(lines);
      throw error;
    }
    host().printJson(lines);
  }
}
