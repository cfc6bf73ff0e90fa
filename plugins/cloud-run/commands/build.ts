import { Flags } from "@oclif/core";
import { BaseCommand, runnerFlags } from "jobwright/plugin";
import { env } from "./arguments.js";

export class CloudBuild extends BaseCommand {
  static override summary = "Write the image that a deploy would push, and print its digest.";
  static override args = { env };
  static override flags = {
    out: Flags.string({ summary: "The folder for the OCI layout." }),
    list: Flags.boolean({ summary: "Show what goes into the image, and why. Needs no --out." }),
    "no-build": runnerFlags["no-build"],
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudBuild);
    const options = { out: flags.out, list: flags.list, build: !flags["no-build"] };
    await (await import("../actions/build.js")).build(args.env, options);
  }
}
