import { Args, Flags } from "@oclif/core";
import { runnerArgs } from "../../core/runner-flags.js";

export const backfillArgs = {
  env: runnerArgs.env,
  job: Args.string({ description: "A job's name, as `job status` shows it.", required: true, ignoreStdin: true }),
};

export const nameFlag = Flags.string({ summary: "Only the backfills with this name." });
