import { Args, Flags } from "@oclif/core";

// oclif would fill a missing argument from piped stdin.
export const env = Args.string({ description: "An environment from the config.", required: true, ignoreStdin: true });
export const job = Args.string({ description: "A job's name, as `job list` shows it.", ignoreStdin: true });
export const execution = Args.string({
  description: "An execution, as `job cloud executions` shows it.",
  required: true,
  ignoreStdin: true,
});

export const json = Flags.boolean({ summary: "Print one JSON document." });
