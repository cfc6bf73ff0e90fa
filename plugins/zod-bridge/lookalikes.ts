// Words that a person may have meant differently from how a parser would read them.
import type { FlagTable } from "./flags.js";
import { quoted } from "./messages.js";

const DASHES = /[\p{Pd}\u2212]/gu;
const INVISIBLE = /\p{Cf}/gu;
const OUTER_QUOTES = /^["'`‘’‚“”„«»]|["'`‘’“”«»]$/g;
/** A shell does not split at these, so what reads as two words arrives as one. */
const UNSPLIT_SPACE = /(?! )\p{Zs}/u;

/** The word less what a document or an editor adds to it. */
function cleaned(word: string): string {
  const visible = word.replace(INVISIBLE, "").trim();
  return visible.replace(OUTER_QUOTES, "").replace(DASHES, "-");
}

const ON = ["true", "t", "yes", "y", "on", "1", "enable", "enabled", "always"];
const OFF = ["false", "f", "no", "n", "off", "0", "disable", "disabled", "never", "none", "null", "undefined"];

/** What a person could mean by this word after a switch. An empty word is what an unset variable leaves. */
export function switchValueOf(word: string): boolean | undefined {
  const text = cleaned(word).toLowerCase().replace(/^=/, "");
  if (ON.includes(text)) return true;
  return text === "" || OFF.includes(text) ? false : undefined;
}

/** The parts of a word that start with a dash of any kind. */
function dashedParts(word: string): string[] {
  const parts = word.split(UNSPLIT_SPACE).map(cleaned);
  return parts.filter((part) => /^-+[^-\d.]/.test(part));
}

/** Whether a value needs `=` to be safe from being taken for a flag, whichever flags there are. */
export function mayPassForFlag(value: string): boolean {
  return value.startsWith("-") || dashedParts(value).length > 0;
}

/** The flag that a value resembles, as it should be typed: `–dry-run` and `-dryrun` give `--dry-run`. */
export function resembledFlag(word: string, table: FlagTable): string | undefined {
  for (const part of dashedParts(word)) {
    const [typed = ""] = part.replace(/^-+/, "").split("=");
    const name = table.nameLike(typed);
    if (name) return name.length > 1 ? `--${name}` : `-${name}`;
    const isRunOfLetters = typed !== "" && [...typed].every((letter) => table.find(letter));
    if (isRunOfLetters) return `-${typed}`;
  }
  return undefined;
}

/** What pasting may have left in the values of one flag. A long list gets one warning of each kind. */
export function pasteWarnings(name: string, texts: string[]): string[] {
  const warnings: string[] = [];
  const withReturn = texts.find((text) => text.endsWith("\r"));
  if (withReturn !== undefined) {
    warnings.push(
      `${name}: ${quoted(withReturn)} ends with a carriage return. If it is from a file, save that with LF line endings.`,
    );
  }
  // A shell splits “two words” at the space, so the quotes may be in different values.
  const opened = texts.find((text) => /^[‘’‚“”„«»]/.test(text));
  const isClosed = texts.some((text) => /[‘’“”«»]\r?$/.test(text));
  if (opened !== undefined && isClosed) {
    warnings.push(
      `${name}: the typographic quotes in ${quoted(opened)} are part of the value. To quote it, write ' or ".`,
    );
  }
  return warnings;
}
