import { BaseCommand } from "../../core/command.js";

export class PluginsUpdate extends BaseCommand {
  static override summary = "Update this user's plugins from their registries and git URLs.";
  static override description = "A release that fails to load is not taken.";

  async run(): Promise<void> {
    await this.parse(PluginsUpdate);
    const { updatePlugins } = await import("../../plugin-host/update.js");
    await updatePlugins(this.config.dataDir, this.config.npmRegistry);
  }
}
