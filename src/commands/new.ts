import { Args, Flags } from "@oclif/core";
import { TEMPLATES, type TemplateName } from "../cli/templates.js";
import { BaseCommand } from "../core/command.js";

export class New extends BaseCommand {
  static override summary = "Add a job from a template.";
  static override description = "No file is overwritten.";
  static override examples = ["<%= config.bin %> new export-users --template export"];
  static override args = {
    name: Args.string({ description: "Such as export-users or db/migrate. A terminal asks.", ignoreStdin: true }),
  };
  static override flags = {
    template: Flags.string({
      char: "t",
      summary: "The kind of job. A terminal asks; otherwise it is plain.",
      options: Object.keys(TEMPLATES),
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(New);
    const { addJob } = await import("../cli/new-job.js");
    await addJob(args.name, flags.template as TemplateName | undefined);
  }
}
