// The objects that database clients give for one value, and that JSON would write as their internals. They are
// recognised by their shape, since the clients are the user's own.
import { isDate, isTypedArray, isUint8Array } from "node:util/types";
import { type FormatOptions, UserError } from "jobwright/plugin";

/** An object of a class that we do not know. */
type Foreign = Record<string, unknown>;

interface ValueContext extends Pick<FormatOptions, "audience"> {
  /** Makes the error for a value that cannot be written. */
  refuse(what: string, hint: string): Error;
}

/** `subject` says where the value is, and ends in a verb. `key` is its place inside a nested value. */
export function refusalFor(subject: string, key = ""): ValueContext["refuse"] {
  const place = key && ` in "${key}"`;
  return (what, hint) => new UserError(`${subject} ${what}${place}.`, { hint });
}

const has = (value: Foreign, method: string) => typeof value[method] === "function";
const call = (value: Foreign, method: string) => (value[method] as () => unknown)();
const classOf = (value: Foreign) => value.constructor?.name ?? "";
const tagOf = (value: Foreign) => Object.prototype.toString.call(value).slice("[object ".length, -1);

function bytesText(bytes: Uint8Array, { audience, refuse }: ValueContext): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (audience !== "program") return `\\x${buffer.toString("hex")}`;
  // DuckDB would load PostgreSQL's spelling as other bytes, without an error.
  const hint = String.raw`Programs spell bytes differently, so make text of them. PostgreSQL takes "\\x" + buffer.toString("hex").`;
  throw refuse(`bytes (a ${bytes.constructor.name})`, hint);
}

/** Firestore's Timestamp, with as many digits as it needs. */
function timestampText({ seconds, nanoseconds }: Foreign): string {
  const fraction = String(nanoseconds)
    .padStart(9, "0")
    .replace(/(000){1,2}$/, "");
  return new Date(Number(seconds) * 1000).toISOString().replace(".000Z", `.${fraction}Z`);
}

/** pg's interval, in words that both PostgreSQL and DuckDB read. */
function intervalText(interval: Foreign): string {
  const units = ["years", "months", "days", "hours", "minutes", "seconds"];
  const parts = units.filter((unit) => interval[unit]).map((unit) => `${interval[unit]} ${unit}`);
  if (interval.milliseconds) parts.push(`${Math.round(Number(interval.milliseconds) * 1000)} microseconds`);
  return parts.join(" ") || "0 seconds";
}

/** A subclass may hold nanoseconds, or stand for a day. Its own JSON then says more than its time does. */
function dateOf(date: Date): Date | string {
  const text: unknown = date.constructor === Date ? undefined : date.toJSON();
  if (typeof text !== "string") return date;
  return /\.\d{4}|^[\d-]+$/.test(text) ? text : date;
}

function firestoreValue(value: Foreign): unknown {
  const isTimestamp =
    has(value, "toDate") && typeof value.seconds === "number" && typeof value.nanoseconds === "number";
  if (isTimestamp) return timestampText(value);
  if (!has(value, "isEqual")) return undefined;
  if (classOf(value) === "GeoPoint") return { latitude: value.latitude, longitude: value.longitude };
  if (value.firestore && typeof value.path === "string") return value.path;
  return classOf(value) === "VectorValue" ? call(value, "toArray") : undefined;
}

function numberValue(value: Foreign): unknown {
  if (value._bsontype === "Decimal128") return String(value);
  // MongoDB's Timestamp is a Long too, and has JSON of its own.
  if (value.__isLong__ === true && !has(value, "toJSON")) return BigInt(String(value));
  return undefined;
}

function bigQueryValue(value: Foreign): unknown {
  if (typeof value.value !== "string") return undefined;
  const name = classOf(value);
  if (name === "BigQueryInt") return BigInt(value.value);
  return /^(BigQuery(Date|Datetime|Time|Timestamp)|Geography)$/.test(name) ? value.value : undefined;
}

function duckDbValue(value: Foreign, context: ValueContext): unknown {
  const kind = /^DuckDB(\w+)Value$/.exec(classOf(value))?.[1];
  if (kind === undefined) return undefined;
  if (kind === "Blob") return bytesText(value.bytes as Uint8Array, context);
  if (kind === "List" || kind === "Array") return value.items;
  if (kind === "Struct" || kind === "Map") return value.entries;
  return /^(Date|Time|Decimal|Interval|UUID|Bit)/.test(kind) ? String(value) : undefined;
}

/** Luxon, Day.js and Moment have `null` as the JSON of an invalid date. */
function isInvalidDate(value: Foreign): boolean {
  if (!has(value, "toJSON") || !("isValid" in value)) return false;
  const isValid = has(value, "toDate") && has(value, "isValid") ? call(value, "isValid") : value.isValid;
  return isValid === false && call(value, "toJSON") === null;
}

/** An object that keeps all of its values private would be written as `{}`. */
function hiddenValue(value: Foreign, { refuse }: ValueContext): unknown {
  if (has(value, "toJSON") || tagOf(value) !== "Object" || Object.keys(value).length > 0) return undefined;
  const text = has(value, "toString") ? String(value) : "[object Object]";
  if (text !== "[object Object]") return text;
  const members = Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(value) ?? {}));
  const hasGetters = members.some(([name, { get }]) => get && name !== "__proto__");
  if (!hasGetters) return undefined;
  throw refuse(
    `a ${classOf(value)} whose values are private`,
    "Take out the values to write, or give it a toJSON method.",
  );
}

/** Gives what an object stands for in a record, or the object itself if its JSON is right. */
export function plainValueOf(object: object, context: ValueContext): unknown {
  if (object.constructor === Object || Array.isArray(object)) return object;
  if (isDate(object)) return dateOf(object);
  if (isUint8Array(object)) return bytesText(object, context);
  if (isTypedArray(object)) return [...object];

  const value = object as Foreign;
  if (isInvalidDate(value)) throw context.refuse("an invalid date", "Mend it, or write null.");
  if (classOf(value) === "PostgresInterval") return intervalText(value);
  // Databases do not read the zone's name, and the offset before it fixes the instant.
  if (context.audience === "program" && tagOf(value) === "Temporal.ZonedDateTime") return String(value).split("[")[0];
  const known = firestoreValue(value) ?? numberValue(value) ?? bigQueryValue(value) ?? duckDbValue(value, context);
  return known ?? hiddenValue(value, context) ?? object;
}
