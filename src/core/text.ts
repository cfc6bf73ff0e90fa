import { isAscii, isUtf8 } from "node:buffer";
import { markAsUserError, messageOf, UserError } from "./errors.js";

export interface DecodeOptions {
  /** A WHATWG label such as `"windows-1252"`. A byte-order mark wins over it, and so does text that is plainly UTF-8. */
  encoding?: string | undefined;
}

/** The decoder for a file that starts with these bytes. Refuses what it would have to guess. */
export function chooseDecoder(
  head: Uint8Array,
  name: string,
  { encoding, remedy }: DecodeOptions & { remedy: string },
) {
  const marked = markedEncoding(head);
  if (marked === "utf-32") throw new UserError(`${name} is UTF-32 text.`, { hint: "Save it as UTF-8." });
  // Unmarked UTF-16 is valid UTF-8 with a NUL between the letters.
  const start = Buffer.from(head.subarray(0, 4096)).toString("latin1");
  if (!marked && !encoding && /^.?\0|\0[^\0]\0[^\0]\0/s.test(start)) {
    throw new UserError(`${name} is not UTF-8 text: it looks like UTF-16 without a byte-order mark.`, { hint: remedy });
  }
  return createDecoder(marked ?? encoding ?? "utf-8");
}

/** Encodings in which many ordinary words are valid UTF-8 by chance. */
const MULTI_BYTE = /^(gb|big5|euc-|shift_jis|utf-16)/;

/** In those, this many different characters are no chance. */
const TELLING_CHARACTERS = 6;

/** In a code page, `É®` or `ß“` at a word's end is valid UTF-8 too: one letter of another script. */
const WORD_END = /(?<=[a-z])[\u0250-\u02af\u0370-\u07ff](?![^\0-\x7f])/gi;

function canDecode(bytes: Uint8Array, encoding: string): boolean {
  try {
    createDecoder(encoding).decode(bytes, { stream: true });
    return true;
  } catch {
    return false;
  }
}

/** Whether bytes that are said to be in another encoding are UTF-8. ASCII alone says nothing. */
export function looksLikeUtf8(bytes: Uint8Array, named: string): "no" | "perhaps" | "yes" {
  if (isAscii(bytes) || !isUtf8(bytes) || (named.startsWith("utf-16") && bytes.includes(0))) return "no";
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  if (!MULTI_BYTE.test(named)) return /[^\0-\x7f]/.test(text.replace(WORD_END, "")) ? "yes" : "perhaps";
  const characters = new Set(text.replace(/[\0-\x7f]+/g, ""));
  return characters.size >= TELLING_CHARACTERS || !canDecode(bytes, named) ? "yes" : "perhaps";
}

/** Decodes text as editors and spreadsheets save it, and refuses what it would have to guess. */
export function decodeText(
  bytes: Uint8Array,
  name: string,
  { encoding, remedy = "Save it as UTF-8." }: DecodeOptions & { remedy?: string } = {},
): string {
  const chosen = chooseDecoder(bytes, name, { encoding, remedy });
  const isMisnamed = chosen.encoding !== "utf-8" && looksLikeUtf8(bytes, chosen.encoding) === "yes";
  const decoder = isMisnamed ? createDecoder("utf-8") : chosen;
  try {
    // Streaming avoids a fast path in Node 20 and 22 that reads windows-1252 as Latin-1, losing € and curly quotes.
    return decoder.decode(bytes, { stream: decoder.encoding !== "utf-8" }) + decoder.decode();
  } catch (cause) {
    throw new UserError(`${name} is not valid ${decoder.encoding.toUpperCase()} text.`, { hint: remedy, cause });
  }
}

function createDecoder(encoding: string) {
  try {
    return new TextDecoder(encoding === "utf16le" ? "utf-16le" : encoding, { fatal: true });
  } catch (cause) {
    throw new UserError(`"${encoding}" is not a known encoding.`, {
      hint: 'Use a label such as "windows-1252", "shift_jis" or "utf-16le".',
      cause,
    });
  }
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  const startsWith = (...mark: number[]) => mark.every((byte, index) => bytes[index] === byte);
  if (startsWith(0xff, 0xfe, 0, 0) || startsWith(0, 0, 0xfe, 0xff)) return "utf-32";
  if (startsWith(0xef, 0xbb, 0xbf)) return "utf-8";
  if (startsWith(0xff, 0xfe)) return "utf-16le";
  return startsWith(0xfe, 0xff) ? "utf-16be" : undefined;
}

/** `JSON.parse`, whose `SyntaxError` names the source and the position. */
export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    const position = firstBadPosition(text, cause);
    const before = text.slice(0, position);
    const place = `position ${position} (line ${before.split("\n").length}, column ${position - before.lastIndexOf("\n")})`;
    // V8 quotes the text around the fault, which may be private data.
    const reason = messageOf(cause).replace(/( in JSON)? at position .*|, (\.\.\.)?".*/s, "");
    throw markAsUserError(new SyntaxError(`${name} is not valid JSON at ${place}: ${reason}`));
  }
}

/** V8 gives no position for an unexpected token, so search for the longest start that is only unfinished. */
function firstBadPosition(text: string, error: unknown): number {
  const stated = (failure: unknown, length: number) => {
    const message = messageOf(failure);
    if (message.startsWith("Unexpected end")) return length;
    return Number(/at position (\d+)( \(line \d+ column \d+\))?$/.exec(message)?.[1] ?? -1);
  };
  if (stated(error, text.length) >= 0) return stated(error, text.length);
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = (good + bad) >>> 1;
    try {
      JSON.parse(text.slice(0, middle));
      good = middle;
    } catch (failure) {
      if (stated(failure, middle) === middle) good = middle;
      else bad = middle;
    }
  }
  return good;
}
