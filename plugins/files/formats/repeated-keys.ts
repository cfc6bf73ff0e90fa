// `JSON.parse` keeps the last of two values under one key, and drops the other without a word.
import { type JsonOutline, stringEnd } from "./json-outline.js";

const isNested = (value: unknown): value is object => typeof value === "object" && value !== null;

/** It keeps its own list, as a deep value would overflow the stack. */
function countKeys(value: object): number {
  const waiting = [value];
  let count = 0;
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const items: unknown[] = Array.isArray(next) ? next : Object.values(next);
    if (items !== next) count += items.length;
    for (const item of items) if (isNested(item)) waiting.push(item);
  }
  return count;
}

/** A key that one object in this valid JSON has twice. */
export function repeatedKey(text: string, parsed: unknown, { keys, depth }: JsonOutline): string | undefined {
  if (keys < 2 || !isNested(parsed)) return undefined;
  const kept = depth === 1 ? Object.keys(parsed).length : countKeys(parsed);
  if (kept === keys) return undefined;

  const open: Set<string>[] = [];
  const tokens = /["{}]/g;
  const colon = /\s*:/y;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    if (match[0] === "{") open.push(new Set());
    if (match[0] === "}") open.pop();
    if (match[0] !== '"') continue;
    const end = stringEnd(text, match.index);
    tokens.lastIndex = end + 1;
    colon.lastIndex = end + 1;
    if (!colon.test(text)) continue;
    const key: string = JSON.parse(text.slice(match.index, end + 1));
    if (open.at(-1)?.has(key)) return key;
    open.at(-1)?.add(key);
  }
  return undefined;
}
