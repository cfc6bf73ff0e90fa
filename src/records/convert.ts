// Brings a file's values into the spelling of flags, so that both are converted by the same rules.
import {
  fieldsOfType,
  isList,
  isPlainObject,
  LongNumber,
  objectOptions,
  takesText,
  typeOf,
  Words,
} from "../../plugins/zod-bridge/index.js";
import type { Field, Problem, Schema, ValueType } from "../core/fields.js";
import type { Cell } from "../core/formats.js";
import type { Prepared } from "./check.js";
import { dateSpelling, numberSpelling, type Respell } from "./locale.js";
import type { LocaleOptions } from "./options.js";

/** Gives what `coerce` takes for a cell. */
export type PrepareCell = (cell: Exclude<Cell, undefined>, problems: Problem[]) => unknown;

const optionsOf = (type: ValueType) => (type.kind === "union" ? type.options : [type]);

const wantsText = (type: ValueType) => takesText(type) || type.preprocess !== undefined;

/** Not left to zod, whose `z.coerce` makes 0, false or "undefined" of an absent value. */
export function refuseAbsent(
  { key, type, required }: Pick<Field, "key" | "type" | "required">,
  problems: Problem[],
): void {
  const isScalar = ["string", "number", "bigint", "boolean", "date"].includes(type.kind);
  if (!required || !isScalar || type.nullable || type.preprocess) return;
  problems.push({ code: "required", path: [key], message: "Required" });
}

const booleanSpelling: Respell = (text) => (/^(true|false)$/i.test(text) ? text.toLowerCase() : text);

/** Gives a function that rewrites a field's text, such as `TRUE` or `1,5`. */
function respeller(key: string, type: ValueType, { decimal, dateFormat }: LocaleOptions) {
  if (wantsText(type)) return (text: string) => text;
  const options = optionsOf(type);
  const kinds = options.map(({ kind }) => kind);
  const choices = options.flatMap((option) => (option.kind === "enum" ? option.values : []));
  const spellings: Respell[] = [];
  if (kinds.includes("boolean")) spellings.push(booleanSpelling);
  if (kinds.includes("number") || kinds.includes("bigint")) spellings.push(numberSpelling(decimal));
  if (kinds.includes("date")) spellings.push(dateSpelling(dateFormat));

  return (given: string, problems: Problem[]) => {
    if (choices.includes(given)) return given;
    const text = given.trim();
    let refusal: string | undefined;
    for (const respell of spellings) {
      const respelled = respell(text);
      if (typeof respelled !== "string") refusal ??= respelled.problem;
      else if (respelled !== text) return respelled;
    }
    // In a union, another option may take it. But 1.5 must not pass as a number where the decimal mark is a comma.
    const isFinal = type.kind !== "union" || (decimal === "," && /^[+-]?\d*\.\d+$/.test(text));
    if (refusal && isFinal) problems.push({ code: "invalid", path: [key], message: refusal });
    return text;
  };
}

/** A format such as xlsx has cells with types of their own. */
function textOf(cell: Exclude<Cell, undefined>): string {
  return cell instanceof Date ? cell.toISOString() : String(cell);
}

export function cellPreparer(key: string, type: ValueType, locale: LocaleOptions): PrepareCell {
  if (type.kind === "string") return textOf;
  if (type.kind === "any") return (cell) => cell;
  const isNested = isList(type) || objectOptions(type).length > 0;
  const isJson = !wantsText(type);
  const respell = respeller(key, type, locale);

  return (cell, problems) => {
    if (typeof cell !== "string") return new Words([textOf(cell)]);
    if (isNested && /^\s*[[{]/.test(cell)) return new Words([cell], { isJson });
    return new Words([respell(cell, problems)]);
  };
}

/** A copy in which each bigint waits to be converted by its declared type, as a long number in `--args` does. */
function withLongNumbers(value: unknown): unknown {
  if (typeof value === "bigint") return new LongNumber(String(value));
  if (Array.isArray(value)) return value.map(withLongNumbers);
  if (!isPlainObject(value)) return value;
  const copy = { ...value };
  for (const key of Object.keys(copy)) copy[key] = withLongNumbers(copy[key]);
  return copy;
}

/** For a format such as JSON. A field that is given as a string is read as a cell is. */
export function valuePreparer(schema: Schema, locale: LocaleOptions): (value: unknown) => Prepared {
  const type = typeOf(schema);
  const fields = objectOptions(type).length > 0 ? fieldsOfType(type) : [];
  const respellers = fields.map((field) => ({ field, respell: respeller(field.key, field.type, locale) }));

  return (value) => {
    const raw = withLongNumbers(value);
    const problems: Problem[] = [];
    if (!isPlainObject(raw)) return { raw, problems };
    for (const { field, respell } of respellers) {
      const given = raw[field.key];
      if (typeof given === "string") raw[field.key] = respell(given, problems);
      if (given === undefined || given === null) refuseAbsent(field, problems);
    }
    return { raw, problems };
  };
}
