// `beforeLoad` waits for the confirmation, and yet only the loaded job can say whether a --yes after its name is its own.
import { readFileSync, realpathSync } from "node:fs";
import { FlagTable } from "../../plugins/zod-bridge/index.js";
import { compiledFile } from "../loader/compile/sources.js";
import { isSource } from "../loader/files/kinds.js";
import { importsOf } from "../loader/imports.js";
import { inspectQuietly } from "../loader/inspect.js";
import { checkpoint } from "../loader/modules.js";
import { findJob, loadJob } from "../project/jobs.js";

/** Whether the word stands in a file, or in one of the project's that it imports. */
function mentionsYes(start: string): boolean {
  const files = new Set([realpathSync.native(start)]);
  for (const file of files) {
    const compiled = isSource(file) && compiledFile(file);
    if (!compiled) continue;
    if (/\byes\b/i.test(readFileSync(file, "utf8"))) return true;
    for (const imported of importsOf(file, compiled)) files.add(imported.file);
  }
  return false;
}

/** A job whose code has the word is loaded as it is for help, and then forgotten. */
export async function declaresYes(directory: string, name: string): Promise<boolean> {
  const unload = checkpoint();
  try {
    if (!mentionsYes(findJob(directory, name))) return false;
    const job = await inspectQuietly(() => loadJob(directory, name));
    return new FlagTable(job).find("yes") !== undefined;
  } catch {
    // The real load reports the error. If the flag then proves to be the job's, the handler still waits for an answer.
    return false;
  } finally {
    unload();
  }
}
