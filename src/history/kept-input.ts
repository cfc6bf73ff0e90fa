// Which of a run's input goes into its record.
import { encodeValue } from "../durable/values.js";
import { fitsIn } from "../terminal/brief.js";
import { mask } from "../terminal/masking.js";
import { holdsSecret } from "../terminal/secret-fields.js";
import type { RunRecord } from "./record.js";

/** Roughly the characters of JSON. */
const MOST_INPUT_SIZE = 256_000;

export function keptInput(input: unknown): Pick<RunRecord, "input" | "withheld"> {
  if (!fitsIn(MOST_INPUT_SIZE, input)) return { withheld: [] };
  const entries = Object.entries(input as object);
  const withheld = entries.filter(([key, value]) => holdsSecret(key, value)).map(([key]) => key);
  const kept = Object.fromEntries(entries.filter(([key]) => !withheld.includes(key)));
  return { input: encodeValue(kept), withheld: withheld.map(mask) };
}
