import { Flags } from "@oclif/core";

/** The flags that every run command has. After the job's name, a flag of the job's own wins over these. */
export const runnerFlags = {
  help: Flags.boolean({ char: "h", summary: "Show the job's help." }),
  args: Flags.string({ char: "a", summary: "The job's arguments as JSON: inline, @file, or - for stdin." }),
  "no-build": Flags.boolean({ summary: "Skip the config's buildCommand." }),
};
