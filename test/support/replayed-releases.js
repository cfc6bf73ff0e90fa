// What test/system/replay.test.js runs of each release.
//
// `files` are the release's test files, and `leftOut` matches the titles of the cases in them that are not run.
// `cases` counts the rest. Each of `differences` is a case that fails on purpose: `today` is part of its error.

export const RELEASES = [
  {
    commit: "47a8b7a",
    files: ["builder", "files", "flags", "functions", "lifecycle", "loader", "testing"],
    leftOut: [
      /in the cloud/,
      // Each of these starts the binary. The next release has the same table of flags, and runs it in-process.
      /^flags on zod 4 .* \[.*\]$/,
      /^flags on zod 3/,
      /^plain functions .* on zod 3$/,
    ],
    cases: 0,
    differences: [],
  },
  {
    commit: "8953342",
    files: [
      "authoring/builder-beside-commander",
      "authoring/shard",
      "authoring/standalone-input",
      "input/flags",
      "input/runner-words",
      "loader/hooks",
      "plugins/files/exact-data",
      "plugins/zod-bridge/misread-words",
      "records/as-saved",
      "records/mistakes",
      "records/round-trip",
      "records/write",
      "run/backfill/options",
      "run/false-success",
      "testing/test-job",
    ],
    leftOut: [/^flags on zod 3 .*"(--args|-a|--order-id=--help)"/, /stops once it has lost its lease/],
    cases: 0,
    differences: [],
  },
];
