import type { Problem } from "../core/fields.js";

/** Checks the values of `--read`. A run without any loads nothing more. */
export async function readFlagProblems(words: readonly string[]): Promise<Problem[]> {
  if (words.length === 0) return [];
  const { problemsIn } = await import("./read-words.js");
  return problemsIn(words);
}
