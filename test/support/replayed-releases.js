// What test/system/replay.test.js runs of each release.
//
// `files` are the release's test files, and `leftOut` matches the titles of the cases in them that are not run.
// `cases` counts the rest. Each of `differences` is a case that fails on purpose: `today` is part of its error.

const onBothZods = (title) => ["zod 4", "zod 3"].map((zod) => `a file with a schema of ${zod} ${title}`);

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
    cases: 112,
    differences: [
      {
        titles: ["loading TypeScript names a syntax error, a missing module and a missing export"],
        reason: "a file that exports no job is refused before it runs, so its missing import is not reached",
        today: "jobs/module.ts does not export a job",
      },
      {
        titles: ["the builder has --json and --llms, which can be renamed or turned off, and rejects a wrong result"],
        reason: "the builder's error for an invalid number has a second line, which says how to write one",
        today: "'x' is not a number. Write it like",
      },
      {
        titles: ["plain functions are listed and described, and one with an unsupported type names its parameter"],
        reason: "a function runs under its name as written, where that was refused",
        today: '[30,null,"stag"]',
      },
    ],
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
    leftOut: [
      /^flags on zod 3 .*"(--args|-a|--order-id=--help)"/,
      // It waits for the state to have exactly two files, and would time out now that there are more.
      /stops once it has lost its lease/,
    ],
    cases: 473,
    differences: [
      {
        titles: ["a project under Yarn's Plug'n'Play is refused before its config is loaded, with the remedy"],
        reason: "a leftover .pnp.cjs beside a working node_modules is ignored, where it was refused",
        today: "Error: loaded",
      },
      {
        titles: ["a CSV file without a schema takes its format from the extension in any case, or from the option"],
        reason: "Parquet was its example of an unknown format, and is now built in",
        today: "cannot be read as Parquet",
      },
      {
        titles: onBothZods("has an absent value for an empty cell, never 0"),
        reason: "a short last row without a line end is refused, as the file may have been cut off",
        today: "line 4: The file seems cut off in this row",
      },
      {
        titles: onBothZods("reads a decimal comma only when told to"),
        reason: "a column that can only have a decimal comma is read, where it was refused",
        today: 'Expected a failure, and got [{"n":1.5}]',
      },
      {
        titles: onBothZods("never guesses between day and month"),
        reason: "a column whose dates have only one reading is read, where it was refused",
        today: 'Expected a failure, and got "2026-02-25T00:00:00.000Z"',
      },
      {
        titles: [
          "an unclosed quote",
          "a quote that a later row closes",
          "a space before a quote",
          "a missing column",
          "no header",
          "two arrays",
          "JSON Lines named .json",
          "half a character at the end",
        ].map((mistake) => `a mistake in a file of records names the place of ${mistake}`),
        reason: "the hint names the flag --read, which that release did not have",
        today: "--read ",
      },
      {
        titles: ["a backfill tries the items of a failed batch one by one, and forgets one that is gone"],
        reason: "a failed batch is halved in the same run, so only its bad item fails",
        today: "1 item of the backfill failed:\n  the item with the cursor 5",
      },
      {
        titles: ["a backfill refuses damaged state and state of a newer release, until it is restarted"],
        reason: "it makes a newer state by replacing version 1, and today's state has version 2",
        today: "(undefined and string) is invalid for this assertion",
      },
      {
        titles: ["work that a handler does not wait for is named in a warning if the exit cuts it off"],
        reason: "no global is patched, so timers beside an open connection, and a query on it, get no warning",
        today: "expected '' to include 'the exit cuts off'",
      },
    ],
  },
];
