import { resolve } from "node:path";
import { Args } from "@oclif/core";
import { BaseCommand } from "../../core/command.js";
import { log } from "../../terminal/log.js";

export class PluginsLink extends BaseCommand {
  static override summary = "Use a plugin from its folder, so that edits apply at once.";
  static override args = {
    path: Args.string({ description: "The plugin's folder.", default: ".", ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { args } = await this.parse(PluginsLink);
    const { linkPlugin } = await import("../../plugin-host/install.js");
    const { pjson, root } = await linkPlugin(resolve(args.path), this.config.dataDir);
    log.info(`Linked ${pjson.name} to ${root}.`);
  }
}
