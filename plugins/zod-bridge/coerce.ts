import { closest, isUserError, messageOf, type Problem, type ValueType } from "jobwright/plugin";
import { fieldsOfType, isList, objectOptions } from "./fields.js";
import { LongNumber, parseArgumentJson } from "./json.js";
import { quoted, unrecognizedKeys } from "./messages.js";
import { Refusal, toBigInt, toBoolean, toDate, toNumber } from "./scalars.js";

/** What followed a flag on the command line. Unlike a JSON string, a word may stand for null, a list or an object. */
export class Words {
  #parsed: { value: unknown } | undefined;

  /** `isJson` says that the one text is a whole list or object, even of strings. */
  constructor(
    readonly texts: string[],
    readonly options: { isJson?: boolean } = {},
  ) {}

  /** Input is converted both to be checked and to be sent. The user's function runs once, so that the two agree. */
  parsedBy(parse: (text: string) => unknown, isList: boolean): unknown {
    const parseAll = () => (isList ? this.texts.flatMap((text) => parse(text)) : parse(this.texts.at(-1) ?? ""));
    try {
      this.#parsed ??= { value: parseAll() };
    } catch (error) {
      this.#parsed = { value: new Refusal(messageOf(error)) };
    }
    return this.#parsed.value;
  }
}

export interface Coercion {
  path: Problem["path"];
  problems: Problem[];
  /** JSON keeps its own types: only a date or a bigint, which JSON lacks, is read from a string. */
  isExact?: boolean | undefined;
  /** By dotted path, what to add to a problem that zod will find there. zod never sees the text as it was typed. */
  hints?: Map<string, string> | undefined;
}

type Of<Kind> = Extract<ValueType, { kind: Kind }>;

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Converts a value by its declared type. What merely has the wrong type is left for zod to name. */
export function coerce(value: unknown, type: ValueType, at: Coercion): unknown {
  if (value === undefined || value === null) return value;
  if (type.parse && value instanceof Words) {
    const addsUp = type.kind === "array" && value.texts.length > 1;
    return settle(value.parsedBy(type.parse, addsUp), value.texts.at(-1), at);
  }
  if (type.preprocess) {
    const typed = coerce(value, { kind: "any" }, { ...at, problems: [] });
    if (isConvertedBy(type.preprocess, typed)) return typed;
  }
  if (value instanceof Words && value.options.isJson) return coerceJson(String(value.texts[0]), type, at);
  if (value instanceof Words) return coerceWords(value.texts, type, at);
  if (value instanceof LongNumber) {
    const exact = type.kind === "bigint" ? toBigInt(value.digits) : undefined;
    if (type.kind === "union") return coerceUnion(value, type, at);
    return exact ?? settle(toNumber(value.digits), Number(value.digits), at);
  }
  const isStated = at.isExact && !["date", "bigint", "union"].includes(type.kind);
  if (isStated && typeof value !== "object") return value;

  switch (type.kind) {
    case "array":
    case "set":
    case "tuple":
      return coerceList(value instanceof Set ? [...value] : Array.isArray(value) ? value : [value], type, at);
    case "object":
      return isPlainObject(value) ? coerceObject(value, type, at) : value;
    case "union":
      return coerceUnion(value, type, at);
    default:
      if (typeof value === "string") return coerceText(value, type, at);
      if (type.kind === "bigint" && Number.isSafeInteger(value)) return BigInt(value as number);
      // z.coerce.date() would read a number as milliseconds, and z.coerce.string() an object as "[object Object]".
      if (type.kind === "date" && !(value instanceof Date)) return settle(notADate(value), value, at);
      if (Array.isArray(value)) return coerceList(value, { kind: "array", element: { kind: "any" } }, at);
      return isPlainObject(value)
        ? coerceObject(value, { kind: "object", fields: [], rest: { kind: "any" } }, at)
        : value;
  }
}

/** Whether a `z.preprocess` function turns the text into a value by itself, as `(s) => s.split(",")` does. */
function isConvertedBy(preprocess: (value: unknown) => unknown, typed: unknown): boolean {
  if (typeof typed !== "string") return false;
  try {
    const result = preprocess(typed);
    if (result instanceof Promise) result.catch(() => {});
    return typeof result !== "string";
  } catch {
    return false;
  }
}

function coerceWords(texts: string[], type: ValueType, at: Coercion): unknown {
  const text = texts.at(-1) ?? "";
  if (type.kind === "union") return coerceUnion(new Words(texts), type, at);
  if (texts.length === 1 && text === "null" && takesNull(type)) return null;
  if (type.kind === "array" || type.kind === "set" || type.kind === "tuple") {
    // A list within a list has no other spelling than JSON.
    const isItem = typeof at.path.at(-1) === "number";
    if (texts.length === 1 && (isItem ? text.startsWith("[") : isWholeList(text, type)))
      return coerceJson(text, type, at);
    const items = texts.map((item) => new Words([item]));
    return coerceList(items, type, at);
  }
  if (type.kind === "object") return coerceJson(text, type, at);
  return type.kind === "any" && texts.length > 1 ? texts : coerceText(text, type, at);
}

/** A list of strings never reads its text as JSON. Any other is given whole by a word that opens as many lists as it has. */
function isWholeList(text: string, type: ValueType, isOutermost = true): boolean {
  if (type.kind !== "array" && type.kind !== "set" && type.kind !== "tuple") return !isOutermost;
  const first = itemType(type, 0);
  if (!text.startsWith("[") || !first || (isOutermost && takesText(first))) return false;
  const inside = text.slice(1).trimStart();
  return inside.startsWith("]") || isWholeList(inside, first, false);
}

export function takesText(type: ValueType): boolean {
  return type.kind === "union" ? type.options.some(takesText) : type.kind === "string" || type.kind === "any";
}

function takesNull(type: ValueType): boolean {
  const isAmbiguous = takesText(type) || (type.kind === "enum" && type.values.includes("null"));
  const isTextList = (type.kind === "array" || type.kind === "set") && takesText(type.element);
  return type.kind === "null" || (Boolean(type.nullable) && !isAmbiguous && !isTextList);
}

function coerceJson(text: string, type: ValueType, at: Coercion): unknown {
  try {
    return coerce(parseArgumentJson(text, "The value"), type, at);
  } catch (error) {
    if (!isUserError(error)) throw error;
    return settle(new Refusal(error.message), text, at);
  }
}

function coerceText(text: string, type: ValueType, at: Coercion): unknown {
  switch (type.kind) {
    case "number":
      return settle(toNumber(text) ?? notANumber(text, at), text, at);
    case "bigint":
      return settle(toBigInt(text) ?? notABigInt(text), text, at);
    case "boolean":
      return settle(toBoolean(text) ?? notABoolean(text), text, at);
    case "date":
      return settle(toDate(text) ?? notADate(text), text, at);
    case "enum": {
      const index = type.values.includes(text) ? -1 : type.values.findIndex((value) => String(value) === text);
      return index === -1 ? text : type.values[index];
    }
    default:
      return text;
  }
}

/** zod refuses the NaN, in the schema's own words if it has any. */
function notANumber(text: string, { path, hints }: Coercion): number {
  const mayBeSeveral = typeof path.at(-1) === "number" && text.includes(",");
  const advice = "Write it like 1000 or -2.5, with no separators or units.";
  const listAdvice = mayBeSeveral ? " Put spaces between the items of a list." : "";
  hints?.set(path.join("."), `${quoted(text)} is not a number. ${advice}${listAdvice}`);
  return Number.NaN;
}

function notABigInt(text: string): Refusal {
  return new Refusal(`Expected bigint, received ${quoted(text)}`, "Write only digits, like 1000.");
}

function notABoolean(text: string): Refusal {
  return new Refusal("Expected boolean, received string", `Write true or false, not ${quoted(text)}.`);
}

function notADate(value: unknown): Refusal {
  return new Refusal(`Expected an ISO 8601 date such as 2026-03-01 or 2026-03-01T09:30:00Z, received ${quoted(value)}`);
}

function settle(converted: unknown, original: unknown, { path, problems }: Coercion): unknown {
  if (!(converted instanceof Refusal)) return converted;
  problems.push({ code: "invalid", path, message: converted.message, hint: converted.hint });
  return original;
}

function itemType(type: Of<"array" | "set" | "tuple">, index: number): ValueType | undefined {
  return type.kind === "tuple" ? (type.items[index] ?? type.rest) : type.element;
}

function coerceList(items: unknown[], type: Of<"array" | "set" | "tuple">, at: Coercion): unknown {
  const list = items.map((item, index) =>
    coerce(item, itemType(type, index) ?? { kind: "any" }, { ...at, path: [...at.path, index] }),
  );
  return type.kind === "set" ? new Set(list) : list;
}

/** Unknown keys are refused at any depth, where zod would drop them without a word. */
function coerceObject(value: Record<string, unknown>, type: Of<"object">, at: Coercion): unknown {
  const { path, problems } = at;
  const entries: [string, unknown][] = [];
  for (const [key, item] of Object.entries(value)) {
    const declared = type.fields.find((field) => field.key === key)?.type ?? type.rest;
    if (declared) {
      entries.push([key, coerce(item, declared, { ...at, path: [...path, key] })]);
    } else if (item !== undefined) {
      const keys = type.fields.map((field) => field.key);
      const meant = closest(key, keys);
      problems.push({
        code: "unknown",
        path,
        word: key,
        message: unrecognizedKeys([key]),
        hint: meant && `Did you mean '${meant}'?`,
      });
    }
  }
  return Object.fromEntries(entries);
}

function coerceUnion(value: unknown, type: Of<"union">, at: Coercion): unknown {
  const texts = value instanceof Words ? value.texts : typeof value === "string" ? [value] : [];
  if (value instanceof Words && texts.length === 1 && texts[0] === "null" && takesNull(type)) return null;
  if (type.discriminator !== undefined && value instanceof Words) return coerceJson(texts.at(-1) ?? "", type, at);
  if (type.discriminator !== undefined && isPlainObject(value)) {
    const merged: Of<"object"> = { kind: "object", fields: fieldsOfType(type), rest: undefined };
    return coerceObject(value, chosenOption(type, value) ?? merged, at);
  }

  // Text stays text wherever the union takes it as text, so "007" is never turned into 7 for its looks.
  const rank = (option: ValueType) => (option.kind === "enum" ? 0 : takesText(option) ? 1 : isList(option) ? 3 : 2);
  const isSeveral = texts.length > 1 || Array.isArray(value);
  const candidates = type.options.filter((option) => !isSeveral || isList(option)).sort((a, b) => rank(a) - rank(b));
  // A word without a digit was probably meant for another option than the number.
  const hints = texts.some((text) => /\d/.test(text)) ? at.hints : undefined;
  let nearest: { result: unknown; problems: Problem[] } | undefined;
  for (const option of candidates) {
    const problems: Problem[] = [];
    const result = coerce(value, option, { ...at, problems, hints });
    if (problems.length === 0 && fits(result, option)) return result;
    const isNear = option.kind === "object" ? isPlainObject(result) : option.kind !== "boolean";
    if (isNear && problems.length > 0 && problems.length < (nearest?.problems.length ?? Number.POSITIVE_INFINITY)) {
      nearest = { result, problems };
    }
  }
  if (!nearest) return coerce(value, { kind: "any" }, at);
  for (const problem of nearest.problems) at.problems.push(problem);
  return nearest.result;
}

/** The option of a discriminated union that the input selects. */
export function chosenOption(type: Of<"union">, value: Record<string, unknown>): Of<"object"> | undefined {
  return objectOptions(type).find((option) => {
    const tag = option.fields.find((field) => field.key === type.discriminator);
    if (!tag) return false;
    const given = coerce(value[tag.key], tag.type, { path: [], problems: [] });
    return given === undefined ? !tag.required : fits(given, tag.type);
  });
}

/** Whether the words convert to this type. The user's own functions are not asked, and count as a yes. */
export function couldHold(type: ValueType, texts: string[]): boolean {
  const hasOwnConversion = (each: ValueType) => Boolean(each.parse ?? each.preprocess);
  if (hasOwnConversion(type) || ("element" in type && hasOwnConversion(type.element))) return true;
  const problems: Problem[] = [];
  const value = coerce(new Words(texts), type, { path: [], problems });
  return problems.length === 0 && fits(value, type);
}

function fits(value: unknown, type: ValueType): boolean {
  if (value === null && type.nullable) return true;
  switch (type.kind) {
    case "any":
      return true;
    case "null":
      return value === null;
    case "string":
      return typeof value === "string" && type.accepts(value);
    case "enum":
      return type.values.some((option) => option === value);
    case "date":
      return value instanceof Date;
    case "union":
      return type.options.some((option) => fits(value, option));
    case "object":
      return (
        isPlainObject(value) &&
        type.fields.every((field) => (field.key in value ? fits(value[field.key], field.type) : !field.required))
      );
    case "array":
    case "set":
    case "tuple":
      return (
        (Array.isArray(value) || value instanceof Set) &&
        [...value].every((item, index) => fits(item, itemType(type, index) ?? { kind: "any" }))
      );
    default:
      return typeof value === type.kind && !Number.isNaN(value);
  }
}
