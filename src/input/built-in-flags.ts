import type { Interfaces } from "@oclif/core";
import type { BuiltInFlag, CommandConfig } from "../core/command-config.js";

/** A flag that the runner reads itself. */
export interface OwnFlag {
  name: string;
  /** Without dashes. */
  spellings: string[];
  takes: "switch" | "one" | "optional";
  /** As the builder's help shows it. Only the flags that a command's config can change have one. */
  term?: string;
  description: string;
}

const DEFAULTS = {
  version: { flags: "-V, --version", description: "output the version number" },
  json: { flags: "--json [value]", description: "print the result as JSON; a value is the input, as JSON" },
  llms: { flags: "--llms", description: "describe the commands as MCP tools" },
  help: { flags: "-h, --help", description: "display help for command" },
};

function spelledOut(setting: BuiltInFlag | undefined): { flags?: string; description?: string } {
  if (typeof setting === "string") return { flags: setting };
  return typeof setting === "object" ? setting : {};
}

/** The flags that a builder command has by itself. */
export function builtInFlags(config: CommandConfig, { isProgram = false } = {}): OwnFlag[] {
  const settings: Record<keyof typeof DEFAULTS, BuiltInFlag | undefined> = {
    version: config.version !== undefined && (config.versionOption ?? true),
    json: !isProgram && config.jsonOption,
    llms: config.llmsOption,
    help: config.helpOption,
  };
  return Object.entries(DEFAULTS).flatMap(([name, usual]) => {
    const setting = settings[name as keyof typeof DEFAULTS];
    if (setting === false) return [];
    const { flags = usual.flags, description = usual.description } = spelledOut(setting);
    const spellings = flags.split(/[ ,|]+/).flatMap((word) => /^--?(.+)/.exec(word)?.[1] ?? []);
    return { name, spellings, takes: name === "json" ? "optional" : "switch", term: flags, description };
  });
}

/** A run command's flags, as a builder command's config changes them. */
export function ownFlags(flags: Interfaces.FlagInput, config?: CommandConfig): OwnFlag[] {
  const all = Object.entries(flags).map(([name, { char, type, summary = "" }]): OwnFlag => {
    const value = name === "json" ? "optional" : "one";
    const takes = type === "boolean" ? "switch" : value;
    return { name, spellings: char ? [name, char] : [name], takes, description: summary };
  });
  return config ? [...builtInFlags(config), ...all.filter(({ name }) => !(name in DEFAULTS))] : all;
}
