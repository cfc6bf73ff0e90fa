import { defineRunnerConfig, defineRunnerEnv } from "jobwright";

export default defineRunnerConfig({
  localInputFilesPath: "./input",
  localOutputFilesPath: "./output",
  environments: {
    stag: defineRunnerEnv({
      project: "acme-stag",
      inputFilesPath: "gs://acme-stag-jobs/input",
      outputFilesPath: "gs://acme-stag-jobs/output",
    }),
    prod: defineRunnerEnv({
      project: "acme-prod",
      protected: true,
      inputFilesPath: "gs://acme-prod-jobs/input",
      outputFilesPath: "gs://acme-prod-jobs/output",
    }),
  },
});
