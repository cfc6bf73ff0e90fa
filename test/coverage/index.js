// Runs the quick tests, or the files that are named, and reports which lines of the source they ran.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Coverage } from "./lines.js";

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));

function runTests(files, dumps) {
  const save = ["--require", "test/coverage/save.js"];
  const quickTests = ["test", "--ignore-scripts", "--", ...save];
  const namedTests = ["exec", "--", "mocha", "--require", "test/support/offline.js", ...save, ...files];
  const env = { ...process.env, NODE_V8_COVERAGE: dumps };
  return spawnSync("npm", files.length > 0 ? namedTests : quickTests, { env, stdio: "inherit" }).status ?? 1;
}

function scriptsIn(dump) {
  try {
    return JSON.parse(readFileSync(dump, "utf8")).result;
  } catch (error) {
    // A process may be killed while it writes its dump.
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}

function printRow(name, lines) {
  const ran = lines.filter(({ hasRun }) => hasRun).length;
  const percent = ((100 * ran) / lines.length).toFixed(1);
  console.log(`${name.padEnd(24)}${percent.padStart(6)}%  ${ran} of ${lines.length} lines`);
}

function report(lines) {
  const folderOf = ({ file }) => file.split("/").slice(0, 2).join("/");
  for (const folder of new Set(lines.map(folderOf))) {
    const inFolder = lines.filter((line) => folderOf(line) === folder);
    printRow(folder, inFolder);
  }
  printRow("All", lines);
  const missed = lines.filter(({ hasRun }) => !hasRun).map(({ file, line }) => `${file}:${line}\n`);
  writeFileSync("coverage/missed.txt", missed.join(""));
  console.log("The lines that did not run are in coverage/missed.txt.");
}

const dumps = mkdtempSync(join(tmpdir(), "jobwright-coverage-"));
try {
  process.exitCode = runTests(process.argv.slice(2), dumps);
  const coverage = new Coverage();
  for (const name of readdirSync(dumps)) {
    for (const script of scriptsIn(join(dumps, name))) coverage.add(script);
  }
  report(coverage.lines());
} finally {
  rmSync(dumps, { recursive: true, force: true });
}
