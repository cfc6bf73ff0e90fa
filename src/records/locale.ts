// Numbers and dates as a country writes them. Nothing is guessed: the job says which spelling it expects.
import { UserError } from "../core/errors.js";
import type { LocaleOptions } from "./options.js";

/** Gives the text in the spelling of a flag, or why it cannot be read. */
export type Respell = (text: string) => string | { problem: string };

const LOOKS_LOCAL_NUMBER = /^[+-]?\d[\d.,'\s]*,\d+$|^[+-]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?$/;
const PLAIN_NUMBER = /^[+-]?\d+(\.\d+)?$/;
const LOOKS_LOCAL_DATE = /^\d{1,4}[./-]\d{1,2}[./-]\d{1,4}\b/;
const ISO_DAY = /^\d{4}-\d\d-\d\d/;

export function numberSpelling(decimal: LocaleOptions["decimal"]): Respell {
  if (decimal === undefined) {
    const remedy = 'Pass the option { decimal: "," } for 1.234,5, or { decimal: "." } for 1,234.5';
    return (text) =>
      !PLAIN_NUMBER.test(text) && LOOKS_LOCAL_NUMBER.test(text)
        ? { problem: `'${text}' could be read in two ways. ${remedy}` }
        : text;
  }
  if (decimal !== "." && decimal !== ",") throw new UserError(`The option decimal is "." or ",", not "${decimal}".`);
  const separator = decimal === "," ? "[.'’\\s]" : "[,'’\\s]";
  const grouped = String.raw`[1-9]\d{0,2}(?:${separator}\d{3})+`;
  const pattern = new RegExp(String.raw`^([+-]?)(\d*|${grouped})(?:[${decimal}](\d+))?(e[+-]?\d+)?$`, "i");
  return (text) => {
    const [whole, sign, integer = "", fraction, exponent = ""] = pattern.exec(text) ?? [];
    if (whole === undefined) return { problem: `'${text}' is not a number with the decimal mark "${decimal}"` };
    const digits = integer.replace(/\D/g, "");
    return fraction ? `${sign}${digits}.${fraction}${exponent}` : `${sign}${digits}${exponent}`;
  };
}

const PARTS: Record<string, string> = { y: "year", d: "day", h: "hour", s: "second" };

function datePattern(format: string): RegExp {
  const seen: string[] = [];
  const source = format.replace(/y+|m+|d+|h+|s+|./gis, (token, position: number) => {
    const letter = token.charAt(0).toLowerCase();
    const monthOrMinute = seen.at(-1) === "hour" ? "minute" : "month";
    const part = letter === "m" ? monthOrMinute : PARTS[letter];
    if (!part) return token.replace(/[^\w\s]/g, "\\$&");
    const isValid = !seen.includes(part) && (part === "year" ? token.length === 4 : token.length <= 2);
    seen.push(isValid ? part : "invalid");
    // Without a separator, a part of one digit could be read in two ways.
    const isJoined = /[ymdhs]/i.test(format.charAt(position - 1) + format.charAt(position + token.length));
    const shortDigits = isJoined ? "2" : "1,2";
    return `(?<${part}>\\d{${part === "year" ? "4" : shortDigits}})`;
  });
  if (!seen.includes("invalid") && ["year", "month", "day"].every((part) => seen.includes(part)))
    return new RegExp(`^${source}$`);
  throw new UserError(`The option dateFormat is "${format}", which is not a date format.`, {
    hint: 'Use YYYY, MM and DD, and HH, mm and ss for a time, as in "DD.MM.YYYY HH:mm".',
  });
}

export function dateSpelling(format: string | undefined): Respell {
  if (format === undefined) {
    const remedy = 'Name its order with the option dateFormat, such as "DD.MM.YYYY" or "MM/DD/YYYY"';
    return (text) =>
      LOOKS_LOCAL_DATE.test(text) && !ISO_DAY.test(text)
        ? { problem: `'${text}' is not an ISO date. ${remedy}` }
        : text;
  }
  const pattern = datePattern(format);
  return (text) => {
    const parts = pattern.exec(text)?.groups;
    if (!parts) return ISO_DAY.test(text) ? text : { problem: `'${text}' does not have the form ${format}` };
    const two = (part: string) => (parts[part] ?? "0").padStart(2, "0");
    const day = `${parts.year}-${two("month")}-${two("day")}`;
    const iso = `${day}T${two("hour")}:${two("minute")}:${two("second")}.000Z`;
    return new Date(iso).toJSON() === iso
      ? iso
      : { problem: `'${text}' is not a date that exists in the form ${format}` };
  };
}
