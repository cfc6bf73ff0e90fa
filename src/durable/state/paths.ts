// Where backfills and journals lie under the state's root. These names are in saved state, so they must never change.
import { createHash } from "node:crypto";

export const hashOfText = (text: string, length: number) =>
  createHash("sha256").update(text).digest("hex").slice(0, length);

/** A name as a part of a path, which no other name has on any file system. */
function segment(name: string): string {
  const readable = name.toLowerCase().replace(/[^a-z\d]+/g, "-");
  return `${readable.slice(0, 40)}-${hashOfText(name, 10)}`;
}

export const folderOfEnvironment = (env: string) => `backfills/${segment(env)}`;

/** Within its environment's folder. */
export const folderOfJob = segment;

export const workIdFor = (job: string, name: string | undefined, spelledKey: string) =>
  `${folderOfJob(job)}/${hashOfText(JSON.stringify([name ?? null, spelledKey]), 32)}`;

export const journalIdFor = (job: string, spelledCommand: string) =>
  `${folderOfJob(job)}/run-${hashOfText(spelledCommand, 32)}`;

export const stopPathFor = (job: string) => `${folderOfJob(job)}/stop.json`;

export const skippedPathFor = (job: string, name: string) => `${folderOfJob(job)}/skipped/${name}.json`;
