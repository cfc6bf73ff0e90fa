import { Command, type Config, type Interfaces, loadHelpClass } from "@oclif/core";

/** An oclif command that runs on the loaded config; oclif's own would load it a second time. */
export abstract class BaseCommand extends Command {
  /** Tells the `job` CLI to hand over every word, `--help` included. */
  declare static showsOwnHelp?: boolean;

  static override async run<T extends Command>(
    this: new (
      argv: string[],
      config: Config,
    ) => T,
    argv: string[] = [],
    config?: Interfaces.LoadOptions,
  ): Promise<ReturnType<T["run"]>> {
    return (await new this(argv, config as Config).run()) as ReturnType<T["run"]>;
  }

  protected async showHelp(): Promise<void> {
    const Help = await loadHelpClass(this.config);
    await new Help(this.config).showHelp(String(this.id).split(":"));
  }
}
