// From what code hands to `invokeJob` to a job and its name.
import { realpathSync } from "node:fs";
import { crc32 } from "node:zlib";
import { UserError } from "../core/errors.js";
import type { Job } from "../core/job.js";
import { jobOf } from "../core/job-carrier.js";
import { signaturesOf } from "../functions/signatures.js";
import { importFile } from "../loader/modules.js";
import { loadedVersions } from "../loader/versions.js";
import { findJobFiles, isGroupFile } from "./discovery.js";
import { listedName, loadJob } from "./jobs.js";

export interface IdentifiedJob {
  job: Job;
  name: string;
}

const names = new WeakMap<object, string | undefined>();

/** Looks only in files that are loaded already, since to import one is to run its top level. */
async function nameAmongJobs(definition: object, directory: string): Promise<string | undefined> {
  const loaded = loadedVersions();
  for (const [name, file] of findJobFiles(directory)) {
    if (!Object.hasOwn(loaded, realpathSync.native(file))) continue;
    const exported = await importFile(file).catch(() => undefined);
    if (!isGroupFile(file) && exported?.default === definition) return name;
    const signature =
      isGroupFile(file) && signaturesOf(file).find((each) => exported?.[each.exportName] === definition);
    if (signature) return `${name.replace(/@([^/]+)$/, "$1")}/${signature.name}`;
  }
  return undefined;
}

/** A backfill's progress is kept under its job's name, so two jobs without one must not share it. */
const nameForUnnamed = (job: Job) => `unnamed-${crc32(`${job.description}${job.handler}`).toString(36)}`;

/** `directory` is that of the caller's jobs, if it has one. `findDirectory` is asked only when one is needed. */
export async function identifyJob(
  definition: unknown,
  directory: string | undefined,
  findDirectory: () => Promise<string>,
): Promise<IdentifiedJob> {
  if (typeof definition === "string") {
    const jobs = directory ?? (await findDirectory());
    return { name: listedName(jobs, definition), job: await loadJob(jobs, definition) };
  }
  if (typeof definition !== "function") {
    throw new UserError("invokeJob needs a job or a job's name.", { hint: "Pass the default export of a job's file." });
  }
  if (directory && !names.has(definition)) names.set(definition, await nameAmongJobs(definition, directory));
  const name = names.get(definition);
  const job = jobOf(definition);
  if (job) return { job, name: name ?? nameForUnnamed(job) };
  if (directory && name) return { name, job: await loadJob(directory, name) };
  throw new UserError(`invokeJob cannot tell which job the function ${definition.name || "(unnamed)"} is.`, {
    hint: "Pass one that a file such as @users.ts in the jobs directory exports, or pass the job's name.",
  });
}
