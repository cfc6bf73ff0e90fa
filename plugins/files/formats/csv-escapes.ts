// The backslash escapes that PostgreSQL's COPY and MySQL's INTO OUTFILE write.

const LETTERS: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", 0: "\0", Z: "\x1a" };

/** What the character after an escape stands for. No database escapes another letter or digit, so that has no meaning. */
export function meaningOf(character: string, mark: string): string | undefined {
  if (mark !== "\\" || !/[a-z\d]/i.test(character)) return character;
  return LETTERS[character];
}

/** Whether the text has a `\N` cell, which those databases write for NULL. */
export function hasNullEscape(text: string, delimiter: string): boolean {
  return text.includes("\\N") && text.split(/[\r\n]/).some((line) => line.split(delimiter).includes("\\N"));
}
