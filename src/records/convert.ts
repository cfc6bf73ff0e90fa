// Chooses, once for a column, how its cells become values of the declared type.
import { isList, objectOptions, takesText, Words } from "../../plugins/zod-bridge/index.js";
import { Refusal, toNumber } from "../../plugins/zod-bridge/scalars.js";
import { constraintsOf, layerOf } from "../../plugins/zod-bridge/zod-internals.js";
import type { Schema, ValueType } from "../core/fields.js";
import type { Cell } from "../core/formats.js";
import { DateColumn } from "./date-column.js";
import { NumberColumn } from "./number-column.js";
import type { Column } from "./reading.js";
import { readBoolean } from "./spelling/booleans.js";
import { type ArrayItem, parsePostgresArray } from "./spelling/postgres-array.js";

/**
 * Gives the value for the schema, `undefined` for no value, a `Refusal`, or `Words` that are left to `coerce`.
 * May throw a `LookAhead`.
 */
export type Convert<Given = string> = (given: Given) => unknown;

export interface Declared {
  type: ValueType;
  required: boolean;
  /** Absent for the keys that a loose schema does not name. */
  schema?: Schema;
}

/** Gives `undefined` for a text that is not of its kind. */
type ReadText = (text: string) => unknown;

const NULLS = new Set(["NULL", "null", "\\N"]);

/** Among an enum's choices or in a list, these may be real words. */
const SCALAR_NULLS = /^(?:|null|\\N|#?n\/a|na|<na>|none|nil|\(null\)|<null>|\[null\])$/i;

const optionsOf = (type: ValueType) => (type.kind === "union" ? type.options : [type]);

const wantsText = (type: ValueType) => takesText(type) || type.preprocess !== undefined;

/** `"date"` for `z.iso.date()`, and `"date-time"` for `z.iso.datetime()`. */
export function dateTextOf({ type, schema }: Declared): "date" | "date-time" | undefined {
  if (type.kind !== "string" || type.preprocess || !schema) return undefined;
  let inner = schema;
  for (let layer = layerOf(inner); "inner" in layer; layer = layerOf(inner)) inner = layer.inner;
  const { format } = constraintsOf(inner);
  return format === "date" || format === "date-time" ? format : undefined;
}

/** Whether a cell's text is the value, whatever it looks like. */
export const isText = (declared: Declared) => wantsText(declared.type) && !dateTextOf(declared);

function scalarReader(
  type: ValueType,
  column: Column,
  decimal?: ".",
): { quick?: ReadText; read: ReadText } | undefined {
  if (type.kind === "boolean") return { quick: readBoolean, read: readBoolean };
  if (type.kind === "date") {
    const dates = new DateColumn(column);
    return { quick: (text) => dates.quickDate(text), read: (text) => dates.date(text) };
  }
  if (type.kind !== "number" && type.kind !== "bigint") return undefined;
  const numbers = new NumberColumn(column, type.kind === "number", decimal);
  if (type.kind === "bigint") return { read: (text) => numbers.bigint(text) };
  return { quick: (text) => numbers.quickNumber(text), read: (text) => numbers.number(text) };
}

export const textOf = (value: unknown) => (value instanceof Date ? (value.toJSON() ?? String(value)) : String(value));

/** The text itself if a flag would read it so, since `1.0` is a number where `1` is a bigint. */
function flagSpelling(value: unknown, text: string): string {
  return Object.is(toNumber(text), value) ? text : textOf(value);
}

/** Brings the text into the spelling of a flag, and leaves the choice between the options to `coerce`. */
function unionReader(options: ValueType[], column: Column): ReadText {
  // 1 is a number before it is a yes, and so is 20260301 before it is a day.
  const kinds = ["number", "bigint", "date", "boolean"];
  const present = kinds.flatMap((kind) => options.find((option) => option.kind === kind) ?? []);
  const readers = present.flatMap((option) => scalarReader(option, column) ?? []);
  const hasBigint = present.some(({ kind }) => kind === "bigint");
  return (text) => {
    if (hasBigint && /^-?\d+$/.test(text)) return new Words([text]);
    let refusal: Refusal | undefined;
    for (const { quick, read } of readers) {
      const value = quick?.(text) ?? read(text);
      if (value instanceof Refusal) refusal ??= value;
      else if (value !== undefined) return new Words([flagSpelling(value, text)]);
    }
    return refusal;
  };
}

function readerOf(declared: Declared, column: Column, decimal?: "."): { quick?: ReadText; read: ReadText } {
  const { type } = declared;
  const dateText = dateTextOf(declared);
  if (dateText && type.kind === "string") {
    const dates = new DateColumn(column);
    return { read: dateText === "date" ? (text) => dates.day(text) : (text) => dates.isoTime(text, type.accepts) };
  }
  const choices = new Set(optionsOf(type).flatMap((option) => (option.kind === "enum" ? option.values : [])));
  const quick = (text: string) => (choices.has(text) ? text : undefined);
  const spelledChoices = new Set([...choices].map(String));
  const readOption = unionReader(type.kind === "union" ? type.options : [], column);
  const read = (text: string) => (spelledChoices.has(text) ? new Words([text]) : readOption(text));
  return scalarReader(type, column, decimal) ?? { quick, read };
}

/** For a key that is not text. `decimal` overrides the column's evidence. */
export function textConverter(declared: Declared, column: Column, decimal?: "."): Convert {
  const { type, required } = declared;
  const { quick, read } = readerOf(declared, column, decimal);
  const isScalar = optionsOf(type).every(({ kind }) =>
    ["number", "bigint", "boolean", "date", "string"].includes(kind),
  );
  const mayLackValue = type.nullable || !required;

  const convert = (given: string) => {
    const text = given.trim();
    const value = read(text);
    if (value !== undefined && !(value instanceof Refusal)) return value;
    const isNull = isScalar ? SCALAR_NULLS.test(text) : NULLS.has(text);
    if (isNull && mayLackValue) return type.nullable ? null : undefined;
    return value ?? new Words([text]);
  };
  return quick ? (given) => quick(given) ?? convert(given) : convert;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Gives what `coerce` takes for an item of a PostgreSQL array. Its numbers have a decimal point in any country. */
function itemConverter(type: ValueType, column: Column): Convert<ArrayItem> {
  const convertText = wantsText(type) ? String : textConverter({ type, required: true }, column, ".");
  const list = optionsOf(type).find((option) => option.kind === "array" || option.kind === "set");
  let convertInner: Convert<ArrayItem> | undefined;
  return (item) => {
    if (typeof item === "string") return convertText(item);
    if (item === null || !list || !("element" in list)) return item;
    convertInner ??= itemConverter(list.element, column);
    const items = item.map(convertInner);
    return items.find((each) => each instanceof Refusal) ?? items;
  };
}

/** A list that is left to `coerce`. */
export class Items {
  constructor(readonly items: unknown) {}
}

function nestedConverter(type: ValueType, column: Column, otherwise: Convert): Convert {
  const takesArray = isList(type) && objectOptions(type).length === 0;
  const convertArray = itemConverter(type, column);
  return (cell) => {
    if (!/^\s*[[{]/.test(cell)) return otherwise(cell);
    const text = cell.trim();
    const array = takesArray && text.startsWith("{") ? parsePostgresArray(text) : undefined;
    if (!array || (array.length > 0 && isJson(text))) return new Words([cell], { isJson: true });
    const items = convertArray(array);
    return items instanceof Refusal ? items : new Items(items);
  };
}

/** For a cell with a type of its own, as xlsx has. */
function typedConverter(declared: Declared, column: Column, convertText: Convert): Convert<Exclude<Cell, string>> {
  const { kind } = declared.type;
  const dateText = dateTextOf(declared);
  const dates = new DateColumn(column);
  return (cell) => {
    if (kind === "number" && Number.isFinite(cell)) return cell;
    if (kind === "boolean") return convertText(textOf(cell));
    if (!(cell instanceof Date) || !(dateText || kind === "date")) return new Words([textOf(cell)]);
    if (dateText === "date") return textOf(cell).slice(0, 10);
    const date = dates.dateOfSheet(cell);
    return date instanceof Refusal ? date : convertText(textOf(date));
  };
}

export function cellConverter(declared: Declared, column: Column): Convert<Exclude<Cell, undefined>> {
  const { type } = declared;
  if (isText(declared)) {
    if (type.kind === "string") return (cell) => (typeof cell === "string" ? cell : textOf(cell));
    if (type.kind === "any") return (cell) => cell;
    const keepsSpaces = takesText(type);
    return (cell) => (keepsSpaces || textOf(cell).trim() ? new Words([textOf(cell)]) : undefined);
  }
  const convertScalar = textConverter(declared, column);
  const isNested = isList(type) || objectOptions(type).length > 0;
  const convertText = isNested ? nestedConverter(type, column, convertScalar) : convertScalar;
  const convertTyped = typedConverter(declared, column, convertScalar);
  return (cell) => {
    if (typeof cell !== "string") return convertTyped(cell);
    const mayBeSpaces = !(cell.charCodeAt(0) > 32 && cell.charCodeAt(0) < 127);
    return mayBeSpaces && cell.trim() === "" ? undefined : convertText(cell);
  };
}
