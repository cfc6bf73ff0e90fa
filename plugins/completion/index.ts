// @oclif/plugin-autocomplete knows only static commands, and no fish. These take its place, and leave PowerShell to it.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Args, Flags } from "@oclif/core";
import { BaseCommand, host, shellLine, UserError } from "jobwright/plugin";
import { SHELLS, type Shell } from "./scripts.js";
import { suggest } from "./suggest.js";
import { formatSuggestions, splitLine } from "./words.js";

const args = {
  shell: Args.string({
    description: "Default: your login shell.",
    options: [...Object.keys(SHELLS), "powershell"],
    ignoreStdin: true,
  }),
};

abstract class SetUp extends BaseCommand {
  /** Writes the shell's script. Gives the line that loads it, or nothing where oclif's own command has taken over. */
  protected async prepare(shell = this.config.shell): Promise<{ shell: Shell; line: string } | undefined> {
    if (shell === "powershell") {
      const command = await this.config.plugins.get("@oclif/plugin-autocomplete")?.findCommand(String(this.id));
      return void (await command?.run(this.argv, this.config));
    }
    if (!Object.hasOwn(SHELLS, shell)) {
      throw new UserError(`There is no completion for the shell "${shell}".`, {
        hint: "Name one: job autocomplete bash|zsh|fish",
      });
    }
    const file = join(this.config.dataDir, `completion.${shell}`);
    mkdirSync(this.config.dataDir, { recursive: true });
    writeFileSync(file, SHELLS[shell as Shell].script);
    return { shell: shell as Shell, line: `${shellLine(["test", "-f", file])} && ${shellLine(["source", file])}` };
  }
}

class Autocomplete extends SetUp {
  static override summary = "Set up Tab completion for commands, environments, jobs and their flags.";
  static override args = args;
  static override flags = {
    "refresh-cache": Flags.boolean({ char: "r", summary: "Only write the shell's script again." }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Autocomplete);
    const ready = await this.prepare(args.shell);
    if (!ready || flags["refresh-cache"]) return;
    const { startup } = SHELLS[ready.shell];
    host().print(
      `Run this once, then open a new terminal:\n\n  job autocomplete script ${ready.shell} >> ${startup}\n`,
    );
  }
}

class AutocompleteScript extends SetUp {
  static override summary = "Print the line that loads completion, for a shell's start-up file.";
  static override args = args;

  async run(): Promise<void> {
    const ready = await this.prepare((await this.parse(AutocompleteScript)).args.shell);
    // The start-up file may not end with a newline.
    if (ready) host().print(`\n${ready.line}`);
  }
}

/** What the scripts call: `<shell> <line> [word breaks]`. Users keep the scripts, so this must stay as it is. */
class AutocompleteSuggest extends BaseCommand {
  static override hidden = true;

  async run(): Promise<string> {
    const [shell = "", text = "", wordBreaks] = this.argv;
    const line = splitLine(text, wordBreaks);
    return formatSuggestions(shell, await suggest(this.config, line.words.slice(1), line.current), line);
  }
}

export const commands = {
  autocomplete: Autocomplete,
  "autocomplete:script": AutocompleteScript,
  "autocomplete:suggest": AutocompleteSuggest,
};
