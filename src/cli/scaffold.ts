// What `job init` and `job new` share.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { codeOf } from "../core/errors.js";
import { commandLine } from "../core/terminal.js";
import { isUnderAlias } from "../project/alias.js";
import { log, print } from "../terminal/log.js";

/** Never overwrites. Gives whether the file is new. */
export function createFile(file: string, text: string): boolean {
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
  log.info(`Created ${relative(process.cwd(), file)}`);
  return true;
}

export const packageNameIn = (folder: string) => (isUnderAlias(folder) ? "gcp-job-runner" : "jobwright");

export function printRunCommand(env: string, words: string[]): void {
  log.info("\nRun it with:");
  const launcher = process.env.npm_command === "exec" ? ["npx"] : [];
  print(commandLine([...launcher, "job", "local", "run", env, ...words]));
}
