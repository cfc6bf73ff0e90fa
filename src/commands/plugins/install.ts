import { Args } from "@oclif/core";
import { BaseCommand } from "../../core/command.js";
import { log } from "../../terminal/log.js";

export class PluginsInstall extends BaseCommand {
  static override summary = "Install a plugin for this user.";
  static override aliases = ["plugins:add"];
  static override strict = false;
  static override examples = [
    "<%= config.bin %> plugins install @acme/job-audit",
    "<%= config.bin %> plugins install ./job-audit-1.0.0.tgz",
  ];
  static override args = {
    plugin: Args.string({
      description: "A name in an npm registry, a tarball or a git URL.",
      required: true,
      ignoreStdin: true,
    }),
  };

  async run(): Promise<void> {
    const { installPlugin } = await import("../../plugin-host/install.js");
    for (const source of (await this.parse(PluginsInstall)).argv as string[]) {
      const { pjson } = await installPlugin(source, this.config.dataDir, this.config.npmRegistry);
      log.info(`Installed ${pjson.name} ${pjson.version}.`);
    }
  }
}
