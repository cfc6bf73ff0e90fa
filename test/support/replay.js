// Runs a release's own tests, taken from the repository's history, against today's package.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { projectAt, ROOT, scratchFolder } from "./project.js";

const TODAYS_PARTS = ["bin", "dist", "docs", "oclif.manifest.json", "package.json", "plugins"];

function archiveTests(commit, file) {
  const args = ["archive", "--output", file, commit, "test", "examples"];
  const { status, stderr, error } = spawnSync("git", args, { cwd: ROOT, encoding: "utf8" });
  if (status === 0) return;
  throw new Error(
    `The tests of the release ${commit} cannot be read from git: ${error?.message ?? stderr.trim()}\n` +
      "The replay needs a clone with its history. In a shallow one, run: git fetch --unshallow",
  );
}

/** A folder like the release's checkout, in which all but the tests and the examples is today's. */
function checkoutWithTestsOf(commit) {
  const checkout = projectAt(scratchFolder());
  archiveTests(commit, checkout.path("tests.tar"));
  execFileSync("tar", ["-xf", "tests.tar"], { cwd: checkout.dir });
  // The tests take the folder above them for the package, and the package finds itself by its real path.
  for (const part of TODAYS_PARTS) cpSync(join(ROOT, part), checkout.path(part), { recursive: true });
  return checkout.link("node_modules", join(ROOT, "node_modules"));
}

/** Gives the titles of the cases that passed, and the error of each other case by its title. */
export async function replay({ commit, files, leftOut }) {
  const checkout = checkoutWithTestsOf(commit);
  const { stdout, stderr } = await checkout.node([
    join(ROOT, "node_modules/mocha/bin/mocha.js"),
    ...["--no-package", "--require", "test/support/setup.js", "--require", join(ROOT, "test/support/offline.js")],
    ...["--timeout", "120000", "--forbid-pending", "--exit"],
    ...["--reporter", "json", "--reporter-option", "output=report.json"],
    ...["--invert", "--grep", leftOut.map(({ source }) => source).join("|")],
    ...files.map((file) => `test/${file}.test.js`),
  ]);
  if (!checkout.has("report.json")) throw new Error(`The tests of ${commit} did not run:\n${stdout}${stderr}`);
  const { passes, failures } = JSON.parse(checkout.read("report.json"));
  return {
    passed: passes.map(({ fullTitle }) => fullTitle),
    failed: new Map(failures.map(({ fullTitle, err }) => [fullTitle, describeFailure(err)])),
  };
}

function describeFailure({ message, actual, expected }) {
  if (actual === undefined) return message;
  return `${message}\nToday: ${actual}\nThe release: ${expected}`;
}
