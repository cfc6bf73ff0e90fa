import { resolve } from "node:path";
import { Flags } from "@oclif/core";
import { BaseCommand, host, runnerFlags } from "jobwright/plugin";
import { env } from "./shared.js";

export class CloudBuild extends BaseCommand {
  static override summary = "Write the image that a deploy would push, and print its digest.";
  static override args = { env };
  static override flags = {
    out: Flags.string({ summary: "The folder for the OCI layout.", required: true }),
    "no-build": runnerFlags["no-build"],
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CloudBuild);
    const { checkLayoutFolder, writeLayout } = await import("../image/oci-layout.js");
    const folder = resolve(flags.out);
    checkLayoutFolder(folder);
    const target = await (await import("../target.js")).targetFor(args.env);
    await (await host().remote()).loadJobs(target.environment, { names: [], build: !flags["no-build"] });
    const image = await (await import("../image/image.js")).buildImage(target, folder);
    await writeLayout(folder, image);
    host().log.info(`Wrote ${folder}`);
    host().print(image.manifest.digest);
  }
}
