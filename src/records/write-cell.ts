// From a record's value to the cell of a table that is being written.
import { isDate } from "node:util/types";
import { plainValueOf, refusalFor, stringifyWhole } from "../../plugins/files/index.js";
import { UserError } from "../core/errors.js";
import type { Cell, FormatOptions } from "../core/formats.js";

/** Half of a surrogate pair, which UTF-8 would turn into U+FFFD. */
const HALF_CHARACTER = /\p{Surrogate}/u;

const DECIMAL_NUMBER = /^-?\d+\.\d+(e[+-]?\d+)?$/i;

function isScalar(value: unknown): value is string | number | boolean | bigint {
  if (typeof value === "string") return !HALF_CHARACTER.test(value);
  return typeof value === "number" || typeof value === "boolean" || typeof value === "bigint";
}

function cellOfObject(object: unknown, subject: string, { audience }: FormatOptions): Cell {
  const isObject = typeof object === "object" && object !== null;
  const value = isObject ? plainValueOf(object, { audience, refuse: refusalFor(subject) }) : object;
  if (isScalar(value)) return value;
  if (isDate(value) && !Number.isNaN(value.getTime())) return new Date(value);

  const json = stringifyWhole(value, subject, { record: { audience } });
  if (json === undefined) throw new TypeError(`${subject} a ${typeof value}, which a cell cannot.`);
  if (json === "null") return undefined;
  // A decimal or an id that is an object stands for its text.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

/** `options.decimal` is set only if the format writes numbers as text. */
export function cellOf(value: unknown, column: string, number: number, options: FormatOptions): Cell {
  if (isScalar(value)) return value;
  if (value === null || value === undefined) return undefined;
  if (value.constructor === Date && !Number.isNaN(Number(value))) return new Date(value as Date);

  const subject = `The column "${column}" of record ${number} for ${options.name} holds`;
  if (typeof value === "string") {
    const hint = "The text was probably cut in the middle of an emoji. Mend it with toWellFormed(), or write JSON.";
    throw new UserError(`${subject} half of a character, which a cell cannot.`, { hint });
  }
  const cell = cellOfObject(value, subject, options);
  const needsComma = options.decimal === "," && typeof cell === "string" && DECIMAL_NUMBER.test(cell);
  return needsComma ? cell.replace(".", ",") : cell;
}
