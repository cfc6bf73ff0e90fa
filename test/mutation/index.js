// Runs Stryker on the groups that are named, or on all. Each has its own score, so that none can hide behind another.
import { fileURLToPath } from "node:url";
import { Stryker } from "@stryker-mutator/core";
import { globSync } from "tinyglobby";
import { GROUPS } from "./groups.js";

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));

const optionsFor = ({ modules, tests }) => ({
  mutate: modules,
  plugins: ["./test/mutation/mocha-runner.js"],
  testRunner: "mocha",
  mochaOptions: { spec: globSync(tests), require: ["test/support/setup.js"], "no-package": true },
  concurrency: Number(process.env.MUTATION_CONCURRENCY) || undefined,
  coverageAnalysis: "perTest",
  // Stryker sets the exit code.
  thresholds: { high: 95, low: 90, break: 90 },
  reporters: ["clear-text"],
  clearTextReporter: { reportTests: false, logTests: false },
  ignorePatterns: ["/dist", "/coverage", "/docs", "/examples", "/test/fixtures"],
  disableTypeChecks: false,
  cleanTempDir: "always",
});

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown !== undefined) {
  console.error(`There is no group "${unknown}". Choose from: ${Object.keys(GROUPS).join(", ")}`);
  process.exit(1);
}
for (const name of asked.length > 0 ? asked : Object.keys(GROUPS)) {
  console.log(`\nGroup: ${name}`);
  await new Stryker(optionsFor(GROUPS[name])).runMutationTest();
}
