// Keeps a terminal from breaking a long line in the middle of a word.

/** A word and the spaces before it. What is in quotes counts as one word, since a space in it is data. */
const SPACED_WORD = /( *)((?:'[^']*'|\\'|[^\s"'=]*=(?=')|"(?:[^"\\\n]|\\.)*"|[^\s"']+'?|\S)+|\s)/g;

/** Such a character may not be one column wide. */
const UNKNOWN_WIDTH = /[^\n -\u02ff\u0370-\u0482\u2010-\u2027]/;

/** Longer text is data, and no message. */
const LONGEST_MESSAGE = 10_000;

/**
 * Fills a row with spaces where the next word would not fit, so that the terminal itself wraps there.
 * A line break would look the same, but a command that is copied across it would run in two halves.
 */
export function wrapped(text: string, { isTTY, columns }: { isTTY?: boolean; columns?: number }): string {
  if (!isTTY || !columns || text.length > LONGEST_MESSAGE || UNKNOWN_WIDTH.test(text)) return text;
  let column = 0;
  return text.replace(SPACED_WORD, (_, spaces: string, word: string) => {
    const lines = word.split("\n");
    const width = lines[0]?.length ?? 0;
    const overflows = column + spaces.length + width > columns;
    const movesDown = overflows && spaces !== "" && column > 0 && width > 0 && width < columns;
    // After a full row, one space must still part the words.
    const gap = movesDown ? " ".repeat(Math.max(columns - column, 1)) : spaces;
    const end = lines.length > 1 ? (lines.at(-1)?.length ?? 0) : column + gap.length + width;
    column = end === 0 ? 0 : ((end - 1) % columns) + 1;
    return gap + word;
  });
}
