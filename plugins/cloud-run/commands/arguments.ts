import { Args, Flags } from "@oclif/core";
import { runnerArgs } from "jobwright/plugin";

export const { env, job } = runnerArgs;
export const execution = Args.string({
  description: "An execution, as `job cloud executions` shows it.",
  required: true,
  ignoreStdin: true,
});

export const json = Flags.boolean({ summary: "Print one JSON document." });
