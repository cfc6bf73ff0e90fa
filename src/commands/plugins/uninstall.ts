import { Args } from "@oclif/core";
import { BaseCommand } from "../../core/command.js";
import { UserError } from "../../core/errors.js";
import { userPlugins } from "../../plugin-host/user-plugins.js";

export class PluginsUninstall extends BaseCommand {
  static override summary = "Remove a plugin that this user installed or linked.";
  static override aliases = ["plugins:unlink", "plugins:remove"];
  static override strict = false;
  static override args = {
    plugin: Args.string({ description: "Its name, as `job plugins` shows it.", required: true, ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const names = (await this.parse(PluginsUninstall)).argv as string[];
    const { plugins, dataDir } = this.config;
    // oclif would call a project's plugin "not installed", right after listing it.
    const projects = names.find(
      (name) => plugins.get(name)?.type === "project" && !userPlugins(dataDir).some((own) => own.name === name),
    );
    if (projects) {
      throw new UserError(`${projects} is a plugin of this project, not of this user.`, {
        hint: "Take it out of `plugins` in the config.",
      });
    }
    const original = await plugins.get("@oclif/plugin-plugins")?.findCommand("plugins:uninstall", { must: true });
    await original?.run(names, this.config);
  }
}
