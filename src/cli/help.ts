import { Help } from "@oclif/core";
import type { Project } from "../core/project.js";
import { commandLine, printable } from "../core/terminal.js";
import { findConfigFile, openProject } from "../project/project.js";

/** Any command or topic that is not named here comes under the last heading. */
const GROUPS: Record<string, string[]> = {
  "RUN COMMANDS": ["local:run", "cloud:run", "list", "runs", "rerun", "status"],
  "PROJECT COMMANDS": ["init", "new", "doctor"],
};

/** oclif's help, with a first page that groups the commands, and knows the project's environments. */
export class ProjectHelp extends Help {
  protected override async showRootHelp(): Promise<void> {
    // A config that fails to load has been warned of.
    const project = findConfigFile() ? await openProject().catch(() => undefined) : undefined;
    const sections = [
      this.config.pjson.description,
      this.section("USAGE", "job <command> [flags]"),
      ...this.commandSections(),
      this.section("EXAMPLES", examplesFor(project)),
      project && this.environmentSection(project),
      this.section("LEARN MORE", "Describe a command with: job <command> --help"),
      !findConfigFile() && "This folder is in no project. Start one with: job init",
    ];
    this.log(`${sections.filter(Boolean).join("\n\n")}\n`);
  }

  private commandSections(): string[] {
    const summaries = new Map<string, string | undefined>();
    for (const command of this.sortedCommands) summaries.set(command.id, this.summary(command));
    const grouped = Object.values(GROUPS).flat();
    const topics = this.sortedTopics.filter(({ name }) => !grouped.includes(name));
    for (const { name, description } of topics) summaries.set(name, description?.split("\n")[0]);
    const others = [...summaries.keys()].filter((id) => id && !id.includes(":") && !grouped.includes(id));

    const width = Math.max(...[...grouped, ...others].map((id) => id.length));
    return Object.entries({ ...GROUPS, "MORE COMMANDS": others.sort() }).map(([heading, ids]) => {
      const rows = ids.map((id) => [id.replaceAll(":", " ").padEnd(width), summaries.get(id)]);
      return this.section(heading, this.renderList(rows, { indentation: 2, spacer: "\n" }));
    });
  }

  private environmentSection({ config }: Project): string | undefined {
    const environments = Object.entries(config.environments);
    const width = Math.max(...environments.map(([name]) => name.length));
    const rows = environments.map(([name, { project, protected: isProtected }]) =>
      printable([name.padEnd(width), project, isProtected && "(protected)"].filter(Boolean).join("  ")).trimEnd(),
    );
    return rows.length > 0 ? this.section("ENVIRONMENTS", rows.join("\n")) : undefined;
  }
}

function examplesFor(project: Project | undefined): string {
  const environments = Object.entries(project?.config.environments ?? {});
  const [name = "stag"] = environments.find(([, environment]) => !environment.protected) ?? [];
  const env = printable(commandLine([name]));
  return [
    "$ job new export-users --template export",
    `$ job local run ${env} export-users --format csv`,
    `$ job cloud run ${env} export-users --format csv`,
  ].join("\n");
}
