import { Flags } from "@oclif/core";
import { printTools } from "../cli/tool-list.js";
import { BaseCommand } from "../core/command.js";
import { listJobs, printJobList } from "../project/catalog.js";
import { openProject } from "../project/project.js";
import { expectJson, printJson } from "../terminal/json-output.js";

export class List extends BaseCommand {
  static override summary = "List the project's jobs.";

  static override flags = {
    json: Flags.boolean({ summary: "Print one JSON document." }),
    llms: Flags.boolean({ summary: "Describe the jobs as MCP tools. Also: job --llms", exclusive: ["json"] }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(List);
    if (flags.json) expectJson();
    const project = await openProject();
    if (flags.llms) await printTools(project, "job local run <env>");
    else if (flags.json) printJson(await listJobs(project.jobsDirectory));
    else await printJobList(project.jobsDirectory);
  }
}
