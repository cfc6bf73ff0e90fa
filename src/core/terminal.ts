/** Shows control characters as escapes, so that foreign text cannot drive a terminal. Keeps tabs and newlines. */
export function printable(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, "0")}`;
  });
}

/** Joins words into a line that a POSIX shell splits back into the same words. */
export function shellLine(words: readonly string[]): string {
  return words
    .map((word) => (/^[\w@%+:,./-][\w@%+:,./=-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}

/** PowerShell splits `-a.b` and `-a:b`, and drops a bare `--`. */
const SPECIAL_TO_POWERSHELL = /^-[^-].*[.:]|^-[.:]|^--$/;

function windowsWord(word: string): string {
  const isPlain = /^[\w+:./\\-][\w@+:./\\=-]*$/.test(word) && !SPECIAL_TO_POWERSHELL.test(word);
  if (isPlain) return word;
  // cmd.exe knows only double quotes, so they are used wherever PowerShell leaves their content alone.
  if (!/["$`\u201c-\u201e]|\\$/.test(word)) return `"${word}"`;
  return `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
}

/** Joins words into a line for a person to paste: for PowerShell on Windows, and otherwise as `shellLine` does. */
export function commandLine(words: readonly string[], platform: string = process.platform): string {
  // Git Bash sets MSYSTEM.
  const isPosix = platform !== "win32" || Boolean(process.env.MSYSTEM);
  return isPosix ? shellLine(words) : words.map(windowsWord).join(" ");
}
