import { printable, type Suggestion } from "jobwright/plugin";

/** A command line up to the cursor. */
export interface Line {
  /** The finished words, without their quotes. */
  words: string[];
  current: string;
  /** The quote that is open at the cursor. */
  quote: string;
  /** How much of `current` bash leaves standing: it replaces only what follows a quote or a word break such as `=`. */
  kept: number;
}

/** Splits as a shell does, and expands nothing. */
export function splitLine(text: string, wordBreaks = ""): Line {
  const words: string[] = [];
  let [current, quote, kept, keptByQuote, isInWord] = ["", "", 0, 0, false];
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (!quote && /\s/.test(character)) {
      if (isInWord) words.push(current);
      [current, kept, isInWord] = ["", 0, false];
      continue;
    }
    isInWord = true;
    if (character === "\\" && (!quote || (quote === '"' && /["\\$`]/.test(text.charAt(index + 1))))) {
      current += text.charAt(++index);
    } else if (quote ? character === quote : character === '"' || character === "'") {
      [quote, keptByQuote] = [quote ? "" : character, current.length];
    } else {
      current += character;
      // An @ breaks a word, yet is replaced with it.
      if (!quote && wordBreaks.includes(character)) kept = current.length - Number(character === "@");
    }
  }
  return { words, current, quote, kept: quote ? keptByQuote : kept };
}

/** bash inserts a suggestion as it is, so it must come quoted. */
function quotedForBash(text: string, quote: string): string {
  if (quote === "'") return text.replaceAll("'", "'\\''");
  if (quote === '"') return text.replace(/["\\$`]/g, "\\$&").replaceAll("!", '"\\!"');
  return text.replace(/[^\p{L}\p{M}\p{N}_./,:=+%@-]/gu, "\\$&");
}

export function formatSuggestions(shell: string, suggestions: Suggestion[], { current, quote, kept }: Line): string {
  const fitting = suggestions.filter(
    ({ value }) => value.startsWith(current) && printable(value) === value && !/[\t\n]/.test(value),
  );
  const seen = new Set<string>();
  const unique = fitting.filter(({ value }) => !seen.has(value) && seen.add(value));
  const lines = unique.map(({ value, description }) => {
    if (shell === "bash") return quotedForBash(value.slice(kept), quote);
    return description ? `${value}\t${printable(description).split("\n")[0]?.replaceAll("\t", " ")}` : value;
  });
  return lines.map((line) => `${line}\n`).join("");
}
