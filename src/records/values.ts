// Makes records of a format whose records have keys and types of their own, such as JSON.
import { isPlainObject, LongNumber, objectOptions, typeOf, Words } from "../../plugins/zod-bridge/index.js";
import type { Field, Schema, ValueType } from "../core/fields.js";
import type { ValueRow } from "../core/formats.js";
import { type Checked, RecordChecker } from "./check.js";
import { type Convert, dateTextOf, isText, textConverter, textOf } from "./convert.js";
import { KeyMatcher, NestedKeys, RepeatedKey } from "./keys.js";
import { Reading, type Row } from "./reading.js";
import { mayBeReject, RejectColumns } from "./reject-columns.js";
import { unmendedShape } from "./row-shapes.js";

type Values = Record<string, unknown>;

/** A copy in which each bigint waits to be converted by its declared type, as a long number in `--args` does. */
function withLongNumbers(value: unknown): unknown {
  if (typeof value === "bigint") return new LongNumber(String(value));
  if (Array.isArray(value)) return value.map(withLongNumbers);
  if (!isPlainObject(value)) return value;
  const copy = { ...value };
  for (const key of Object.keys(copy)) copy[key] = withLongNumbers(copy[key]);
  return copy;
}

/** Whether `coerce` and the matching of keys would have nothing to do. */
function isAsDeclared(value: unknown, type: ValueType): boolean {
  if (value === null) return true;
  switch (type.kind) {
    case "string":
    case "number":
    case "boolean":
    case "bigint":
      return typeof value === type.kind;
    case "date":
      return value instanceof Date;
    case "enum":
      return type.values.includes(value as string);
    case "any":
      return typeof value !== "object" && typeof value !== "bigint";
    case "array": {
      const { element } = type;
      return Array.isArray(value) && value.every((item) => isAsDeclared(item, element));
    }
    case "object":
      return isPlainObject(value) && hasDeclaredKeys(value, type.fields);
    default:
      return false;
  }
}

function hasDeclaredKeys(value: Values, fields: Field[]): boolean {
  let count = 0;
  for (const { key, type } of fields) {
    const item = value[key];
    if (item === undefined) continue;
    if (!isAsDeclared(item, type)) return false;
    count++;
  }
  return count === Object.keys(value).length;
}

interface Key {
  key: string;
  field: Field;
  /** The `typeof` of a value that needs no conversion. */
  plainType: string | undefined;
  /** Absent for a key that takes text. */
  convertText: Convert | undefined;
}

export class ValueRecords {
  readonly matcher: KeyMatcher | undefined;
  private readonly checker: RecordChecker | undefined;
  private readonly type: ValueType | undefined;
  private readonly keys: Key[] = [];
  private readonly declaredKeys: Set<string>;
  /** The type of the keys that a loose schema does not name. */
  private readonly rest: ValueType | undefined;
  private readonly nested: NestedKeys;
  private readonly rejectColumns: RejectColumns;
  private hasColumns = false;

  constructor(
    private readonly reading: Reading,
    schema: Schema | undefined,
  ) {
    this.checker = schema && new RecordChecker(schema);
    this.type = schema && typeOf(schema);
    this.rest = this.type?.kind === "object" ? this.type.rest : undefined;
    this.nested = new NestedKeys(reading);
    this.rejectColumns = new RejectColumns(schema);
    if (this.type && objectOptions(this.type).length > 0) {
      const matcher = new KeyMatcher(this.type, reading, reading.options.aliases);
      this.keys = matcher.fields.map((field) => this.keyFor(field, matcher));
      // The user's function may expect the keys as the file has them.
      this.matcher = this.type.preprocess ? undefined : matcher;
    }
    this.declaredKeys = new Set(this.keys.map(({ key }) => key));
  }

  private keyFor(field: Field, matcher: KeyMatcher): Key {
    const { key, type } = field;
    const cellIn = (row: Row) => {
      const { value } = row as ValueRow;
      return isPlainObject(value) ? value[matcher.namesFor(key, value)[0] ?? key] : undefined;
    };
    const takesText = isText(field);
    const convertText = takesText ? undefined : textConverter(field, { reading: this.reading, heading: key, cellIn });
    const isPlain = type.kind === "string" ? takesText : type.kind === "number" || type.kind === "boolean";
    return { key, field, plainType: isPlain ? type.kind : undefined, convertText };
  }

  /** May throw a `LookAhead`. */
  read({ value, problem, columnTypes }: ValueRow): Checked | Promise<Checked> {
    if (problem) return invalid(problem);
    if (columnTypes && !this.hasColumns) this.useColumnTypes(columnTypes.decimals);
    const { checker, type } = this;
    const record = isPlainObject(value) ? this.withoutMarks(value) : undefined;
    const earlier = record && record !== value && unmendedShape(this.rejectColumns.problemIn(value as Values));
    if (earlier) return { value: undefined, problems: [earlier] };
    if (!checker || !type) return { value: record ?? value };
    checker.begin();
    try {
      if (record && (type.kind === "object" || this.keys.length > 0)) {
        return checker.check(this.inputOf(record, checker));
      }
      return checker.check(withLongNumbers(this.nested.match(record ?? value, type)));
    } catch (error) {
      if (error instanceof RepeatedKey) return invalid(error.message);
      const isTooDeep = error instanceof RangeError && error.message.includes("call stack");
      if (isTooDeep) return invalid("The record is nested too deeply to be checked against a schema.");
      throw error;
    }
  }

  private useColumnTypes(decimals: ReadonlySet<string>): void {
    this.hasColumns = true;
    const { name, options } = this.reading;
    const reading = new Reading(name, { ...options, decimal: "." });
    const named = Object.fromEntries([...decimals].map((column) => [column, column]));
    for (const entry of this.keys) {
      const isDecimal = decimals.has(this.matcher?.namesFor(entry.key, named)[0] ?? entry.key);
      if (!isDecimal || !entry.convertText) continue;
      entry.convertText = textConverter(entry.field, { reading, heading: entry.key, cellIn: () => undefined });
    }
  }

  /** Without the keys that a file of rejects adds. */
  ownValues(record: Values): Values {
    if (!mayBeReject(record)) return record;
    for (const [line, problem] of this.rejectColumns.pairs) {
      if (record[problem] === undefined || record[line] === undefined) continue;
      this.reading.isOfRejects = true;
      const { [line]: _line, [problem]: _problem, ...own } = record;
      return own;
    }
    return record;
  }

  private withoutMarks(given: Values): Values {
    const record = this.ownValues(given);
    const { nulls } = this.reading;
    if (!nulls || this.checker) return record;
    return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, nulls.has(value) ? null : value]));
  }

  /** The record is copied only if a value changes, since an invalid one is reported as the file has it. */
  private inputOf(given: Values, checker: RecordChecker): Values {
    const { matcher } = this;
    const { nulls } = this.reading;
    let record = matcher?.hasAliases ? matcher.match(given) : given;
    let isMatched = matcher === undefined || matcher.hasAliases;
    let input = record;
    for (let index = 0; index < this.keys.length; index++) {
      const entry = this.keys[index] as Key;
      const value = record[entry.key];
      if (typeof value === entry.plainType && !nulls?.has(value)) continue;
      if (value === undefined && !isMatched) {
        isMatched = true;
        record = (matcher as KeyMatcher).match(given);
        if (record !== given) {
          // Start again, under the right names.
          [input, index] = [record, -1];
          checker.begin();
          continue;
        }
      }
      const converted = this.convert(value, entry, checker);
      if (converted === undefined || converted === null) checker.noteAbsent(entry.key, entry.field);
      if (converted === value) continue;
      if (input === given) input = { ...given };
      if (converted === undefined) delete input[entry.key];
      else input[entry.key] = converted;
    }
    if (!isMatched) matcher?.noteComplete();
    return this.rest || this.type?.kind !== "object" ? this.withRest(input, checker) : input;
  }

  private convert(value: unknown, { key, field, convertText }: Key, checker: RecordChecker): unknown {
    const { type } = field;
    if (value === undefined) return undefined;
    if (value === null && this.hasColumns && !type.nullable) return undefined;
    if (this.reading.nulls?.has(value)) return type.nullable ? null : undefined;
    if (convertText && isSpelled(value, field)) {
      const converted = convertText(typeof value === "string" ? value : textOf(value));
      if (converted instanceof Date) return converted;
      // Unlike a cell, a string is never a list's or an object's JSON.
      const isWords = converted instanceof Words;
      return isWords ? checker.coerceValue(key, type, converted.texts[0]) : checker.finish(key, type, converted, value);
    }
    if (isAsDeclared(value, type)) return value;
    return checker.coerceValue(key, type, withLongNumbers(this.nested.match(value, type)));
  }

  private withRest(record: Values, checker: RecordChecker): Values {
    const { rest } = this;
    const input = { ...record };
    for (const [key, value] of Object.entries(record)) {
      if (this.declaredKeys.has(key) || (rest && isAsDeclared(value, rest))) continue;
      const raw = withLongNumbers(value);
      input[key] = rest ? checker.coerceValue(key, rest, raw) : raw;
    }
    return input;
  }
}

/** Whether a value is read as a cell with its text would be. */
function isSpelled(value: unknown, field: Field): boolean {
  const { type } = field;
  if (typeof value === "string") return true;
  if (value instanceof Date) return !Number.isNaN(value.getTime()) && dateTextOf(field) !== undefined;
  return type.kind === "boolean" && (typeof value === "number" || typeof value === "bigint");
}

const invalid = (message: string): Checked => ({
  value: undefined,
  problems: [{ code: "invalid", path: [], message }],
});
