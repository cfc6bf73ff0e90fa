import { Args, Flags } from "@oclif/core";

/** The arguments that every run command has. Without `ignoreStdin`, oclif would fill a missing one from a pipe. */
export const runnerArgs = {
  env: Args.string({ description: "An environment from the config.", required: true, ignoreStdin: true }),
  job: Args.string({ description: "A job's name, as `job list` shows it.", ignoreStdin: true }),
};

/** The least and the most that each of these flags takes. They are Cloud Run's, so that a local rehearsal is a true one. */
export const taskLimits = { tasks: [1, 10_000], parallelism: [0, 10_000], retries: [0, 10] } as const;

/** The flags that every run command has. After the job's name, a flag of the job's own wins over these. */
export const runnerFlags = {
  help: Flags.boolean({ char: "h", summary: "Show the job's help." }),
  args: Flags.string({ char: "a", summary: "The job's arguments as JSON: inline, @file, or - for stdin." }),
  json: Flags.string({
    summary: "Print the result as JSON. A value, if one follows, is the job's input.",
    helpValue: "[<value>]",
  }),
  llms: Flags.boolean({ summary: "Describe the job as an MCP tool." }),
  interactive: Flags.boolean({ char: "i", summary: "Pick the job, and be asked for its arguments." }),
  tasks: Flags.string({ summary: "Run this many tasks, each with its own index." }),
  parallelism: Flags.string({ summary: "Run at most this many tasks at once." }),
  retries: Flags.string({ summary: "Try a failed task again, up to this many times." }),
  restart: Flags.boolean({ summary: "Start the job's backfills from the beginning." }),
  read: Flags.string({
    summary: "Set an option for reading records, such as encoding=windows-1252. Repeatable.",
    helpValue: "<option>=<value>",
  }),
  yes: Flags.boolean({ summary: "Do not ask before using a protected environment." }),
  "no-build": Flags.boolean({ summary: "Skip the config's buildCommand." }),
};
