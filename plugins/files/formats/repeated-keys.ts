// `JSON.parse` keeps the last of two values under one key, and drops the other without a word.

function countKeys(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  const items = Object.values(value);
  let count = Array.isArray(value) ? 0 : items.length;
  for (const item of items) count += countKeys(item);
  return count;
}

/** A key that one object in this valid JSON has twice. */
export function repeatedKey(text: string, parsed: unknown): string | undefined {
  // Each key ends like this, so most records need no closer look.
  const mostKeys = text.match(/"\s*:/g)?.length ?? 0;
  if (mostKeys === countKeys(parsed)) return undefined;

  const open: Set<string>[] = [];
  const tokens = /["{}]/g;
  const colon = /\s*:/y;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    if (match[0] === "{") open.push(new Set());
    if (match[0] === "}") open.pop();
    if (match[0] !== '"') continue;
    let end = match.index + 1;
    while (text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    tokens.lastIndex = end + 1;
    colon.lastIndex = end + 1;
    if (!colon.test(text)) continue;
    const key: string = JSON.parse(text.slice(match.index, end + 1));
    if (open.at(-1)?.has(key)) return key;
    open.at(-1)?.add(key);
  }
  return undefined;
}
