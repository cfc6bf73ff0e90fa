import { Help } from "@oclif/core";
import { printable } from "../core/terminal.js";
import { findConfigFile, openProject } from "../project/project.js";

/** oclif's help, whose first page ends with the project's environments. */
export class ProjectHelp extends Help {
  protected override async showRootHelp(): Promise<void> {
    await super.showRootHelp();
    if (!findConfigFile()) return this.log("This folder is in no project. Start one with: job init\n");
    // A config that fails to load has been warned of.
    const environments = Object.entries((await openProject().catch(() => undefined))?.config.environments ?? {});
    const width = Math.max(...environments.map(([name]) => name.length));
    const rows = environments.map(([name, { project, protected: isProtected }]) =>
      printable([name.padEnd(width), project, isProtected && "(protected)"].filter(Boolean).join("  ")).trimEnd(),
    );
    if (rows.length > 0) this.log(`${this.section("ENVIRONMENTS", rows.join("\n"))}\n`);
  }
}
