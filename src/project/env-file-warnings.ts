// What dotenv drops from a file without a word. No warning holds any part of a value.

const quoted = (mark: string) => String.raw`${mark}(?:\\${mark}|[^${mark}])*${mark}`;
const NAME = String.raw`[^\S\n]*(?:export\s+)?(?<name>[\w.-]+)(?:[^\S\n]*=|:(?=\s))`;
const QUOTED_VALUE = String.raw`\s*(?:${["'", '"', "`"].map(quoted).join("|")})[^\S\n]*(?:#.*)?$`;

/** One assignment, which may span lines if it is quoted, or else one line. */
const ENTRY = new RegExp(`^(?:${NAME}(?:${QUOTED_VALUE}|(?<bare>.*))|.*)\n?`, "gm");

/** A line without `=` may be a piece of a secret, so only a word that is plainly a variable's name is shown. */
const PLAIN_NAME = /^\s*(?:export\s+)?([A-Z]+(?:_[A-Z\d]+)+)(?:\s|:|$)/;

function problemOf(entry: string, { name, bare = "" }: Record<string, string | undefined>): string | undefined {
  if (name !== undefined) {
    // After a space, a # is plainly meant as a comment.
    const isCut = /^(?:[^#]*[^#\s])?#/.test(bare);
    return isCut ? `the value of ${name} is cut off at its #. Put the value in quotes to keep it whole.` : undefined;
  }
  if (/^\s*(#|$)/.test(entry)) return undefined;
  const subject = PLAIN_NAME.exec(entry)?.[1] ?? "this line";
  return `${subject} is ignored, as it is not of the form NAME=value. Write it so, or start the line with #.`;
}

export function envFileWarnings(text: string, file: string): string[] {
  const warnings: string[] = [];
  let line = 1;
  for (const { 0: entry, groups = {} } of text.replace(/\r\n?/g, "\n").matchAll(ENTRY)) {
    const problem = problemOf(entry, groups);
    if (problem) warnings.push(`${file}:${line}: ${problem}`);
    line += entry.split("\n").length - 1;
  }
  return warnings;
}
