// Turns a record's values into their declared types, as flags are, and validates it.
import {
  coerce,
  isList,
  LongNumber,
  objectOptions,
  takesText,
  typeOf,
  validate,
  Words,
} from "../../plugins/zod-bridge/index.js";
import type { Problem, Schema, ValueType } from "../core/fields.js";
import type { Cell } from "../core/formats.js";
import { dateSpelling, type LocaleOptions, numberSpelling, type Respell } from "./locale.js";

/** Gives what `coerce` takes for a cell. */
export type PrepareCell = (cell: Exclude<Cell, undefined>, problems: Problem[]) => unknown;

const optionsOf = (type: ValueType) => (type.kind === "union" ? type.options : [type]);

function spellingsFor(type: ValueType, { decimal, dateFormat }: LocaleOptions): Respell[] {
  const kinds = optionsOf(type).map(({ kind }) => kind);
  const spellings: Respell[] = [];
  if (kinds.includes("boolean")) spellings.push((text) => (/^(true|false)$/i.test(text) ? text.toLowerCase() : text));
  if (kinds.includes("number") || kinds.includes("bigint")) spellings.push(numberSpelling(decimal));
  if (kinds.includes("date")) spellings.push(dateSpelling(dateFormat));
  return spellings;
}

/** A format such as xlsx has cells with types of their own. */
function textOf(cell: Exclude<Cell, undefined>): string {
  return cell instanceof Date ? cell.toISOString() : String(cell);
}

export function cellPreparer(key: string, type: ValueType, locale: LocaleOptions): PrepareCell {
  if (type.kind === "string") return textOf;
  if (type.kind === "any") return (cell) => cell;
  const isText = takesText(type) || type.preprocess !== undefined;
  const isNested = isList(type) || objectOptions(type).length > 0;
  const spellings = isText ? [] : spellingsFor(type, locale);
  const isChoice = (text: string) =>
    optionsOf(type).some((option) => option.kind === "enum" && option.values.includes(text));

  return (cell, problems) => {
    if (typeof cell !== "string") return new Words([textOf(cell)]);
    if (isNested && /^\s*[[{]/.test(cell)) return new Words([cell], { isJson: !isText });
    if (isText || isChoice(cell)) return new Words([cell]);
    let text = cell.trim();
    for (const respell of spellings) {
      const respelled = respell(text);
      if (typeof respelled === "string") text = respelled;
      // In a union, another option may take it.
      else if (type.kind !== "union") problems.push({ code: "invalid", path: [key], message: respelled.problem });
    }
    return new Words([text]);
  };
}

/** An integer that a format gave as a bigint is converted by its declared type, as a long number in `--args` is. */
export function withLongNumbers(value: unknown): unknown {
  if (typeof value === "bigint") return new LongNumber(String(value));
  if (typeof value !== "object" || value === null) return value;
  const container = value as Record<string, unknown>;
  for (const key of Object.keys(container)) {
    const item = withLongNumbers(container[key]);
    if (item !== container[key]) container[key] = item;
  }
  return value;
}

export interface Checked {
  value: unknown;
  problems: Problem[];
}

type Standard = { validate(input: unknown): { value?: unknown; issues?: unknown } | Promise<unknown> };

/** Gives a function that converts and validates one record. It gives a promise only where it must, for speed. */
export function recordChecker(schema: Schema): (raw: unknown, earlier: Problem[]) => Checked | Promise<Checked> {
  const type = typeOf(schema);
  const standard = schema["~standard"] as unknown as Standard;
  let isAsync = false;

  return (raw, earlier) => {
    const found: Problem[] = [];
    const hints = new Map<string, string>();
    const input = coerce(raw, type, { path: [], problems: found, hints });
    for (const [path, hint] of hints) {
      // zod would only say "received nan". The advice that follows the first sentence is about command lines.
      found.push({ code: "invalid", path: path.split("."), message: hint.replace(/(is not a number)\..*/s, "$1") });
    }
    // A file may hold more than the job needs. The schema says what becomes of that.
    const refusals = found.filter(({ code }) => code !== "unknown");
    if (earlier.length === 0 && refusals.length === 0 && !isAsync) {
      const result = standard.validate(input);
      isAsync = result instanceof Promise;
      if (result instanceof Promise) result.catch(() => {});
      else if (!result.issues) return { value: result.value, problems: earlier };
    }
    return explain(schema, input, earlier, refusals);
  };
}

/** Each column's first problem is its clearest: the spelling's, then the conversion's, then zod's. */
async function explain(schema: Schema, input: unknown, earlier: Problem[], refusals: Problem[]): Promise<Checked> {
  const notIn = (known: Problem[]) => (problem: Problem) => !known.some(({ path }) => path[0] === problem.path[0]);
  const known = [...earlier, ...refusals.filter(notIn(earlier))];
  try {
    const { value, problems } = await validate(schema, input);
    return { value, problems: [...known, ...problems.filter(notIn(known))] };
  } catch (error) {
    // A refinement may trip over the very value that was refused.
    if (known.length === 0) throw error;
    return { value: undefined, problems: known };
  }
}
