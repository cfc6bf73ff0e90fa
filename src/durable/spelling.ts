// Values as text. These spellings are in saved state, so they must never change.
import { UserError } from "../core/errors.js";

export type CursorPart = string | number | bigint | Date;

/** An item's unique place in its source's order. */
export type Cursor = CursorPart | readonly CursorPart[];

const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === "[object Date]";

function spellPart(part: unknown, option: string): string {
  if (typeof part === "string") return `s:${part}`;
  if (typeof part === "bigint") return `b:${part}`;
  if (typeof part === "number" && Math.abs(part) <= Number.MAX_SAFE_INTEGER) return `n:${part}`;
  if (isDate(part) && !Number.isNaN(part.getTime())) return `d:${part.toISOString()}`;
  const what = Object(part) === part ? `an instance of ${(part as object).constructor?.name}` : String(part);
  throw new UserError(`${option === "id" ? "An" : "A"} ${option} is ${what}, which cannot be saved exactly.`, {
    hint: `Have \`${option}\` give a string, a safe number, a bigint, a Date, or an array of these.`,
  });
}

export function spellCursor(cursor: unknown, option: "cursor" | "id" = "cursor"): string {
  const isTuple = Array.isArray(cursor) && cursor.length > 0;
  if (!isTuple) return spellPart(cursor, option);
  return JSON.stringify(Array.from(cursor, (part) => spellPart(part, option)));
}

const READERS: Record<string, (text: string) => string | number | bigint | Date> = {
  s: String,
  b: BigInt,
  n: Number,
  d: (text) => new Date(text),
};

function readPart(spelling: string) {
  const read = READERS[spelling.charAt(0)];
  if (!read || spelling.charAt(1) !== ":") throw new TypeError("Not a cursor");
  return read(spelling.slice(2));
}

export function readCursor(spelling: string): Cursor {
  return spelling.startsWith("[") ? (JSON.parse(spelling) as string[]).map(readPart) : readPart(spelling);
}

/** For people. */
export function showCursor(spelling: string): string {
  const show = (part: string) => (part.startsWith("s:") ? JSON.stringify(part.slice(2)) : part.slice(2));
  return spelling.startsWith("[") ? `[${(JSON.parse(spelling) as string[]).map(show).join(", ")}]` : show(spelling);
}

/** Equal values have the same spelling, whatever the order of their keys. */
export function spellValue(value: unknown, parents: object[] = []): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (parents.includes(value)) return "circular";
  const path = [...parents, value];
  const inner = (item: unknown) => spellValue(item, path);
  if (Array.isArray(value)) return `[${value.map(inner)}]`;
  if (value instanceof Set || value instanceof Map) return `<${[...value].map(inner)}>`;
  if (value instanceof RegExp) return String(value);
  const { toJSON } = value as { toJSON?: () => unknown };
  if (typeof toJSON === "function") return `(${inner(toJSON.call(value))})`;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${inner(item)}`).sort()}}`;
}
