// From a stored value to what it means. hyparquet's own conversions round decimals, times and numbers in JSON.
import { randomUUID } from "node:crypto";
import type { SchemaElement } from "hyparquet";

/** The argument's type is given by the column's physical type. */
export type Decode = (stored: never) => unknown;

const DIGITS_OF_UNIT = { MILLIS: 3, MICROS: 6, NANOS: 9 };
type Unit = keyof typeof DIGITS_OF_UNIT;
const SECONDS_A_DAY = 86_400;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function textOf(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw new Error("The text is not valid UTF-8.");
  }
}

function integerOf(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

function decimalText(stored: number | bigint | Uint8Array, scale: number): string {
  const units =
    typeof stored === "object" ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${hexOf(stored)}`)) : BigInt(stored);
  if (scale === 0) return String(units);
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, "0");
  return `${units < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Up to the seconds. */
function isoText(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) throw new Error("The date is infinite, or beyond what a Date holds.");
  return date.toISOString().slice(0, -".000Z".length);
}

/** The fraction is never negative, and has only the groups of three digits that it needs. */
function splitSeconds(stored: number | bigint, unit: Unit): { seconds: number; fraction: string } {
  const digits = DIGITS_OF_UNIT[unit];
  const perSecond = 10n ** BigInt(digits);
  const rest = ((BigInt(stored) % perSecond) + perSecond) % perSecond;
  const fraction = String(rest)
    .padStart(digits, "0")
    .replace(/(000)+$/, "");
  return { seconds: Number((BigInt(stored) - rest) / perSecond), fraction: fraction && `.${fraction}` };
}

/** DuckDB's infinity, which in nanoseconds would pass for a day in 2262. */
const INFINITE = 2n ** 63n - 1n;

function timestampText(stored: bigint, unit: Unit, isUtc: boolean): string {
  if (stored === INFINITE || stored === -INFINITE) throw new Error("The date is infinite.");
  const { seconds, fraction } = splitSeconds(stored, unit);
  return `${isoText(seconds)}${fraction}${isUtc ? "Z" : ""}`;
}

function timeText(stored: number | bigint, unit: Unit): string {
  const { seconds, fraction } = splitSeconds(stored, unit);
  return seconds === SECONDS_A_DAY ? "24:00:00" : `${isoText(seconds).slice(-8)}${fraction}`;
}

function intervalText(bytes: Uint8Array): string {
  const fields = Buffer.from(bytes);
  return `P${fields.readUInt32LE(0)}M${fields.readUInt32LE(4)}DT${fields.readUInt32LE(8) / 1000}S`;
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Stands for a bigint while `JSON` does the rest. */
const MARK = `${randomUUID()}:`;
/** As many as a double is ever printed with. */
const MOST_DIGITS = 17;

function markLongInteger(token: string): string {
  if (token.startsWith('"')) return token;
  if (/^-?\d+$/.test(token)) return Number.isSafeInteger(Number(token)) ? token : `"${MARK}${token}"`;
  const digits = token.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");
  if (digits.length <= MOST_DIGITS && Number.isFinite(Number(token))) return token;
  throw new Error(`In its JSON, ${token} does not fit a number exactly.`);
}

function jsonOf(bytes: Uint8Array): unknown {
  const marked = textOf(bytes).replace(STRING_OR_NUMBER, markLongInteger);
  const revive = (_key: string, item: unknown) =>
    typeof item === "string" && item.startsWith(MARK) ? BigInt(item.slice(MARK.length)) : item;
  try {
    return JSON.parse(marked, marked.includes(MARK) ? revive : undefined);
  } catch {
    // V8's message quotes the text, which may be private data.
    throw new Error("The value is not valid JSON.");
  }
}

/** A file says what a column means by a logical type, by the older converted type, or by both. */
export function scalarDecoder(element: SchemaElement): Decode {
  const { type, logical_type: logical, converted_type: converted = "" } = element;
  const olderUnit = converted.endsWith("MILLIS") ? "MILLIS" : "MICROS";
  if (logical?.type === "DECIMAL") return (stored) => decimalText(stored, logical.scale);
  if (logical?.type === "TIMESTAMP") return (stored) => timestampText(stored, logical.unit, logical.isAdjustedToUTC);
  if (logical?.type === "TIME") return (stored) => timeText(stored, logical.unit);
  if (converted === "DECIMAL") return (stored) => decimalText(stored, element.scale ?? 0);
  if (converted.startsWith("TIMESTAMP_")) return (stored) => timestampText(stored, olderUnit, true);
  if (converted.startsWith("TIME_")) return (stored) => timeText(stored, olderUnit);
  if (converted === "INTERVAL") return intervalText;
  if (type === "INT96") return (stored) => timestampText(stored, "NANOS", true);

  const meaning = logical?.type ?? converted;
  if (meaning === "DATE") return (days: number) => isoText(days * SECONDS_A_DAY).slice(0, -"T00:00:00".length);
  if (meaning === "STRING" || meaning === "UTF8" || meaning === "ENUM") return textOf;
  if (meaning === "JSON") return jsonOf;
  if (meaning === "UUID") return (bytes) => hexOf(bytes).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

  const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : converted.startsWith("UINT_");
  if (type === "INT64") return isUnsigned ? (stored) => integerOf(BigInt.asUintN(64, stored)) : integerOf;
  if (type === "INT32" && isUnsigned) return (stored: number) => stored >>> 0;
  // A copy, so that a kept value does not hold on to its whole page.
  return (stored: unknown) => (stored instanceof Uint8Array ? Buffer.from(stored) : stored);
}
