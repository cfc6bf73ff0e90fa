import { BaseCommand } from "../core/command.js";
import { printJobList } from "../project/catalog.js";
import { openProject } from "../project/project.js";

export class List extends BaseCommand {
  static override summary = "List the project's jobs.";

  async run(): Promise<void> {
    await this.parse(List);
    await printJobList((await openProject()).jobsDirectory);
  }
}
