// A cell stores a date, a time and a zip code as numbers. Only its format tells them apart.
export type NumberFormat =
  { kind: "plain" | "scientific" | "date" | "time" | "duration" } | { kind: "padded"; sections: string[][] };

/** The formats that a file names by number alone. Those from 27 to 36 and from 50 on are East Asian and Thai. */
const BUILT_IN = {
  date: [
    14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 77, 81,
  ],
  time: [18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80],
  duration: [46, 79],
  scientific: [11, 48],
};

/** Quoted text, an escaped character, spacing, a bracket, a word, or one character. */
const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|General|AM\/PM|A\/P|E[+-]|./gisu;

function sectionsOf(code: string): string[][] {
  const sections: string[][] = [[]];
  for (const token of code.match(TOKEN) ?? []) {
    if (token === ";") sections.push([]);
    else sections.at(-1)?.push(token);
  }
  return sections;
}

const isPlaceholder = (token: string) => token === "0" || token === "#";

function padsWithZeros(tokens: string[]): boolean {
  const isQuantity = tokens.some((token) => [".", ",", "%", "?"].includes(token));
  return !isQuantity && tokens.filter((token) => token === "0").length > 1;
}

export function numberFormatOf(id: number, code: string | undefined): NumberFormat {
  if (code === undefined) {
    const kinds = Object.keys(BUILT_IN) as (keyof typeof BUILT_IN)[];
    return { kind: kinds.find((kind) => BUILT_IN[kind].includes(id)) ?? "plain" };
  }
  const sections = sectionsOf(code);
  const first = sections[0] ?? [];
  const has = (pattern: RegExp) => first.some((token) => pattern.test(token));
  if (has(/^\[(h+|m+|s+)\]$/i)) return { kind: "duration" };
  if (has(/^E[+-]$/i) && has(/^0$/)) return { kind: "scientific" };
  // Some writers leave a unit such as "days" without quotes. A date has no digits but those of a second's fraction.
  const hasDigits = /(?<!s\.0*)[0#]/i.test(first.filter((token) => token.length === 1).join(""));
  if (!hasDigits && has(/^[yd]$/i)) return { kind: "date" };
  if (!hasDigits && has(/^[hs]$/i)) return { kind: "time" };
  if (!hasDigits && has(/^m$/i)) return { kind: "date" };
  return sections.some(padsWithZeros) ? { kind: "padded", sections } : { kind: "plain" };
}

/** A section may have a condition, as in `[<=99999]00000;00000-0000`. */
function appliesTo(tokens: string[], value: number): boolean {
  const condition = tokens.map((token) => /^\[([<>=]+)(-?[\d.]+)\]$/.exec(token)).find(Boolean);
  if (!condition) return true;
  const [, signs = "", limit] = condition;
  if (value === Number(limit)) return signs.includes("=");
  return signs.includes(value < Number(limit) ? "<" : ">");
}

function literalOf(token: string): string {
  if (token.startsWith('"')) return token.slice(1, -1);
  if (token.startsWith("\\")) return token.slice(1);
  return /^[[_*]/.test(token) ? "" : token;
}

/** A whole number as its cell shows it, if that is with padding. */
export function paddedText(digits: string, sections: string[][]): string | undefined {
  const tokens = sections.find((section) => appliesTo(section, Number(digits)));
  if (!tokens || !padsWithZeros(tokens)) return undefined;
  const firstPlace = tokens.findIndex(isPlaceholder);
  let rest = digits;
  let text = "";
  for (const [index, token] of [...tokens.entries()].reverse()) {
    if (!isPlaceholder(token)) {
      text = literalOf(token) + text;
      continue;
    }
    const taken = index === firstPlace ? rest : rest.slice(-1);
    const padding = token === "0" ? "0" : "";
    text = (taken || padding) + text;
    rest = rest.slice(0, -1);
  }
  return text;
}
