// One quick pass over valid JSON, which spares most records any closer look.

export interface JsonOutline {
  keys: number;
  depth: number;
  /** A number has so many digits, or such an exponent, that a double may not hold it. */
  hasLongNumber: boolean;
}

const [QUOTE, BACKSLASH, COLON, DOT, ZERO, NINE] = [34, 92, 58, 46, 48, 57];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT, LOWER_E, UPPER_E] = [91, 93, 123, 125, 101, 69];

/** A double holds any number of 15 digits. */
const MOST_SAFE_DIGITS = 15;

/** The place of the quote that closes the string that opens at `opening`. */
export function stringEnd(text: string, opening: number): number {
  let end = text.indexOf('"', opening + 1);
  for (;;) {
    let backslashes = 0;
    while (text.charCodeAt(end - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
    end = text.indexOf('"', end + 1);
  }
}

export function outlineOfJson(text: string): JsonOutline {
  let keys = 0;
  let open = 0;
  let depth = 0;
  let digits = 0;
  let hasLongNumber = false;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if ((code >= ZERO && code <= NINE) || code === DOT) {
      digits++;
      hasLongNumber ||= digits > MOST_SAFE_DIGITS;
      continue;
    }
    if (code === QUOTE) index = stringEnd(text, index);
    else if (code === COLON) keys++;
    else if (code === OPEN_OBJECT || code === OPEN_LIST) depth = Math.max(depth, ++open);
    else if (code === CLOSE_OBJECT || code === CLOSE_LIST) open--;
    else if (digits > 0 && (code === LOWER_E || code === UPPER_E)) hasLongNumber = true;
    digits = 0;
  }
  return { keys, depth, hasLongNumber };
}
