// Which of a run's input goes into its record.
import { isPlainObject, toJson } from "../../plugins/zod-bridge/index.js";
import { encodeValue } from "../run/payload.js";
import { fitsIn } from "../terminal/brief.js";
import { mask } from "../terminal/masking.js";
import type { RunRecord } from "./record.js";

/** Roughly the characters of JSON. */
const MOST_INPUT_SIZE = 256_000;

/** Nobody has told us that these are secrets, but their names say so. A `pageToken` is none. */
const SECRET_NAME = /(password|passwd|passphrase|secret|(api|private|secret)[-_]?key|(^|api|access|auth)[-_]?token)$/i;

const URL_WITH_PASSWORD = /:\/\/[^\s/:@]*:[^\s/@]+@/;

function holdsSecret(key: string, value: unknown): boolean {
  if (mask(key) !== key) return true;
  if (Array.isArray(value) || value instanceof Set) return [...value].some((item) => holdsSecret(key, item));
  if (isPlainObject(value)) return Object.entries(value).some(([inner, item]) => holdsSecret(inner, item));
  if (value === undefined || value === null || typeof value === "boolean") return false;
  const text = typeof value === "string" ? value : (toJson(value) ?? "");
  return SECRET_NAME.test(key) || URL_WITH_PASSWORD.test(text) || mask(text) !== text;
}

export function keptInput(input: unknown): Pick<RunRecord, "input" | "withheld"> {
  if (!fitsIn(MOST_INPUT_SIZE, input)) return { withheld: [] };
  const entries = Object.entries(input as object);
  const withheld = entries.filter(([key, value]) => holdsSecret(key, value)).map(([key]) => key);
  const kept = Object.fromEntries(entries.filter(([key]) => !withheld.includes(key)));
  return { input: encodeValue(kept), withheld: withheld.map(mask) };
}
