// The question of a protected environment comes before the job is imported. Yet only the job can say whether a --yes or
// a -h after its name is its own, so another process looks: a package that is loaded here would keep what it had read.
import { readFileSync, realpathSync } from "node:fs";
import type { Environment, Project } from "../core/project.js";
import type { Place } from "../core/run-command.js";
import { compiledFile } from "../loader/compile/sources.js";
import { isSource } from "../loader/files/kinds.js";
import { importsOf } from "../loader/imports.js";
import { applyVariables, keepVariables } from "../project/environment.js";
import { findJob } from "../project/jobs.js";
import { probeFlags } from "../run/flag-probe.js";

interface Subject {
  project: Project;
  environment: Environment;
  place: Place;
  name: string;
}

/** The runner's flags with which nothing is asked. */
const SPARES_QUESTION = /^(?:--(yes|help|llms)|-(h))(?:=|$)/;

const flagNameIn = (word: string) => SPARES_QUESTION.exec(word)?.slice(1).join("");

/** Whether one of the words stands in a file, or in one of the project's that it imports. */
function mentions(start: string, words: string[]): boolean {
  const pattern = new RegExp(`\\b(${words.join("|")})\\b`, "i");
  const files = new Set([realpathSync.native(start)]);
  for (const file of files) {
    const compiled = isSource(file) && compiledFile(file);
    if (!compiled) continue;
    if (pattern.test(readFileSync(file, "utf8"))) return true;
    for (const imported of importsOf(file, compiled)) files.add(imported.file);
  }
  return false;
}

/** A module that does not load without the environment's variables gets them as it does for help. */
async function declaredAmong({ project, environment, place, name }: Subject, flags: string[]): Promise<string[]> {
  if (!mentions(findJob(project.jobsDirectory, name), flags)) return [];
  const declared = await probeFlags({ job: name, flags });
  if (declared) return declared;
  const restoreVariables = keepVariables();
  try {
    await applyVariables(project, environment, { place, withSecrets: false });
    return (await probeFlags({ job: name, flags })) ?? [];
  } finally {
    restoreVariables();
  }
}

/** The words after a job's name, without those that only look like the runner's --yes or its help. */
export async function withoutOwnFlags(subject: Subject, words: string[]): Promise<string[]> {
  const flags = words.flatMap((word) => flagNameIn(word) ?? []);
  // The real load reports an error. If a flag then proves to be the job's, the handler still waits for an answer.
  const declared = await declaredAmong(subject, flags).catch((): string[] => []);
  return words.filter((word) => !declared.includes(flagNameIn(word) ?? ""));
}
