// Makes a value safe to keep and to show: small, and without secrets.
import { counted } from "../core/plural.js";
import { maskedCopy } from "./json-output.js";

/** Roughly the characters of JSON. */
const MOST_RESULT_SIZE = 16_000;

/** Gives up as soon as the budget is spent, so a huge or circular value costs little. */
export function fitsIn(budget: number, value: unknown): boolean {
  const waiting = [value];
  let left = budget;
  while (waiting.length > 0 && left >= 0) {
    const item = waiting.pop();
    left -= typeof item === "string" ? item.length + 3 : 4;
    if (typeof item !== "object" || item === null) continue;
    if (ArrayBuffer.isView(item)) left -= item.byteLength * 4;
    else if (item instanceof Map || item instanceof Set) waiting.push([...item]);
    else if (!Array.isArray(item)) waiting.push(Object.keys(item), Object.values(item));
    else if (item.length > left) return false;
    else for (const each of item) waiting.push(each);
  }
  return left >= 0;
}

/** A handler's result as JSON values, or a few words in its place. It never throws. */
export function briefResult(result: unknown): unknown {
  if (result === undefined) return undefined;
  try {
    if (fitsIn(MOST_RESULT_SIZE, result)) return maskedCopy(result);
    return Array.isArray(result)
      ? `(a list of ${counted(result.length, "item")}, too large to keep)`
      : "(too large to keep)";
  } catch {
    return "(not JSON)";
  }
}

export function shortened(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function durationText(ms: number): string {
  if (ms < 1000) return `${ms} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
