// A column's type, which is settled by all the values that it is given.
import { types } from "node:util";
import type { SchemaElement } from "hyparquet-writer";

type Kind = "text" | "a number" | "a boolean" | "a date" | "bytes" | "a list" | "an object" | "a Map";

const MOST_FIELDS = 2000;
const MOST_DEPTH = 32;
const DECIMAL_DIGITS = 38;
const DECIMAL_LIMIT = 10n ** BigInt(DECIMAL_DIGITS);
const HALF_CHARACTER = /\p{Surrogate}/u;

/** The message goes on from "The column … holds". */
export class Misfit extends Error {
  constructor(
    readonly path: string[],
    message: string,
    readonly hint = "Convert the value first, such as to text.",
  ) {
    super(message);
  }
}

/** A decimal, an id or a database's model keeps its value behind toJSON. */
export function unwrapped(value: unknown): unknown {
  if (types.isDate(value) || types.isUint8Array(value)) return value;
  const model = value as { toJSON?: unknown } | null | undefined;
  return typeof model?.toJSON === "function" ? model.toJSON() : value;
}

function isPlainObject(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export class Column {
  readonly fields = new Map<string, Column>();
  /** Roughly the bytes of all values taken, kept by the root. */
  weight = 0;
  private kind: Kind | undefined;
  private readonly numbers = { hasDouble: false, hasLongInteger: false, exceeds64Bits: false };
  private readonly root: Column;

  constructor(
    private readonly path: string[] = [],
    root?: Column,
  ) {
    this.root = root ?? this;
  }

  /** Widens the type to fit a value, and gives a copy of it that is only data. A source may use its objects again. */
  take(given: unknown): unknown {
    const value = unwrapped(given);
    this.root.weight += 16;
    if (value === null || value === undefined) return null;
    if (typeof value === "string") return this.takeText(value);
    if (typeof value === "number" || typeof value === "bigint") return this.takeNumber(value);
    if (typeof value === "boolean") return this.as("a boolean", value);
    if (types.isDate(value)) {
      if (Number.isNaN(value.getTime())) throw new Misfit(this.path, "an invalid date");
      return this.as("a date", value.getTime());
    }
    if (types.isUint8Array(value)) {
      this.root.weight += value.length;
      return this.as("bytes", new Uint8Array(value));
    }
    if (Array.isArray(value) || types.isSet(value)) {
      const items = this.as("a list", Array.from(value));
      const element = this.field("element");
      return items.map((item) => element.take(item));
    }
    if (types.isMap(value)) return this.takeMap(value);
    if (isPlainObject(value)) return this.takeFields(value);
    throw new Misfit(this.path, `a ${Object(value).constructor?.name ?? typeof value}, which Parquet has no type for`);
  }

  /** Gives the values in the order of `fields`. */
  takeFields(object: object): unknown[] {
    const entries = this.as("an object", Object.entries(object));
    const taken = new Map(entries.map(([key, value]) => [key, this.field(key).take(value)]));
    return Array.from(this.fields.keys(), (key) => taken.get(key) ?? null);
  }

  private takeMap(map: Map<unknown, unknown>): unknown {
    const entries = this.as("a Map", [...map]);
    if (map.has(null) || map.has(undefined)) throw new Misfit(this.path, "a Map with a key that is null");
    const keys = this.field("key");
    const values = this.field("value");
    return entries.map(([key, value]) => [keys.take(key), values.take(value)]);
  }

  private takeText(text: string): string {
    if (HALF_CHARACTER.test(text)) throw new Misfit(this.path, "half of a character", "Mend it with toWellFormed().");
    this.root.weight += text.length;
    return this.as("text", text);
  }

  private takeNumber(value: number | bigint): number | bigint {
    const { numbers, path } = this;
    if (typeof value === "number") {
      numbers.hasDouble ||= !Number.isSafeInteger(value);
    } else {
      if (value >= DECIMAL_LIMIT || value <= -DECIMAL_LIMIT)
        throw new Misfit(path, `more than ${DECIMAL_DIGITS} digits`);
      numbers.hasLongInteger ||= !Number.isSafeInteger(Number(value));
      numbers.exceeds64Bits ||= BigInt.asIntN(64, value) !== value;
    }
    if (numbers.hasDouble && numbers.hasLongInteger) {
      throw new Misfit(
        path,
        "a number that cannot share a type with an earlier one: a float, and a bigint beyond 2^53",
      );
    }
    return this.as("a number", value);
  }

  private as<Value>(kind: Kind, value: Value): Value {
    this.kind ??= kind;
    if (this.kind === kind) return value;
    const hint = "A Parquet column has one type. Convert its values to one, such as text with JSON.stringify().";
    throw new Misfit(this.path, `${kind}, but an earlier value is ${this.kind}`, hint);
  }

  private field(name: string): Column {
    const known = this.fields.get(name);
    if (known) return known;
    const path = [...this.path, name];
    if (path.length > MOST_DEPTH) throw new Misfit(path.slice(0, 1), `values nested more than ${MOST_DEPTH} deep`);
    if (this.fields.size >= MOST_FIELDS) {
      throw new Misfit(path, `one key more than the ${MOST_FIELDS} allowed`, "Use a Map for keys that vary.");
    }
    const column = new Column(path, this.root);
    this.fields.set(name, column);
    return column;
  }

  private scalarType(): Omit<SchemaElement, "name"> {
    const { kind, numbers } = this;
    if (kind === "a boolean") return { type: "BOOLEAN" };
    if (kind === "bytes") return { type: "BYTE_ARRAY" };
    if (kind === "a date") {
      const logical_type = { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" } as const;
      return { type: "INT64", converted_type: "TIMESTAMP_MILLIS", logical_type };
    }
    // So is a column that has only nulls.
    if (kind !== "a number") return { type: "BYTE_ARRAY", converted_type: "UTF8" };
    if (numbers.hasDouble) return { type: "DOUBLE" };
    if (!numbers.exceeds64Bits) return { type: "INT64" };
    return {
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 16,
      converted_type: "DECIMAL",
      precision: DECIMAL_DIGITS,
      scale: 0,
    };
  }

  /** This column and those within it, as Parquet lists them. */
  elements(repetition_type: "OPTIONAL" | "REQUIRED" = "OPTIONAL"): SchemaElement[] {
    const { kind, fields, path } = this;
    const own = { name: path.at(-1) as string, repetition_type };
    const inner = [...fields].flatMap(([name, field]) =>
      field.elements(kind === "a Map" && name === "key" ? "REQUIRED" : "OPTIONAL"),
    );
    if (kind === "a list" || kind === "a Map") {
      const isList = kind === "a list";
      const repeated: SchemaElement = {
        name: isList ? "list" : "key_value",
        repetition_type: "REPEATED",
        num_children: fields.size,
      };
      return [{ ...own, converted_type: isList ? "LIST" : "MAP", num_children: 1 }, repeated, ...inner];
    }
    if (kind !== "an object") return [{ ...own, ...this.scalarType() }];
    if (fields.size === 0) throw new Misfit(path, "only objects without keys", "Give null instead, or a Map.");
    return [{ ...own, num_children: fields.size }, ...inner];
  }

  /** What hyparquet-writer needs for a value that `take` gave, once the type is settled. */
  stored(taken: unknown): unknown {
    if (taken === null || taken === undefined) return null;
    const items = taken as unknown[];
    switch (this.kind) {
      case "a number":
        return this.numbers.hasDouble ? Number(taken) : BigInt(taken as number);
      case "a date":
        return BigInt(taken as number);
      case "a list":
        return items.map((item) => this.field("element").stored(item));
      case "a Map":
        return (items as unknown[][]).map(([key, value]) => ({
          key: this.field("key").stored(key),
          value: this.field("value").stored(value),
        }));
      case "an object":
        return Object.fromEntries([...this.fields].map(([name, field], index) => [name, field.stored(items[index])]));
      default:
        return taken;
    }
  }
}
