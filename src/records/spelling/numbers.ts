// Numbers as countries, banks and spreadsheets write them.
import { Refusal, toNumber } from "../../../plugins/zod-bridge/scalars.js";

export type DecimalMark = "." | ",";

/** A number's text, without the signs around its digits. */
export interface Amount {
  currency: string | undefined;
  /** In plain spelling, for each decimal mark that can read it. */
  readings: Record<DecimalMark, string | undefined>;
}

/** A double holds this many digits exactly, so one division gives the nearest double. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

const [MINUS, DOT, ZERO] = [45, 46, 48];

/** The quick way for `-12` and `12.5`. Gives `undefined` for all else. */
export function readPlainNumber(text: string, takesDot: boolean): number | undefined {
  const { length } = text;
  if (length > EXACT_DIGITS) return undefined;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (start === length) return undefined;
  let digits = 0;
  let decimals = 0;
  for (let index = start; index < length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      continue;
    }
    if (digit !== DOT - ZERO || !takesDot || decimals > 0 || index === length - 1) return undefined;
    decimals = length - 1 - index;
  }
  const size = decimals === 0 ? digits : digits / (POWERS_OF_TEN[decimals] as number);
  return start === 0 ? size : -size;
}

const CURRENCY = String.raw`[A-Z]{0,3}\p{Sc}|[A-Z]{3}(?!\.)|(?:[Kk]r|S?Fr|Rs|Rp|zł|Kč|lei|руб|грн|лв)\.?|[円元원]`;
const CURRENCY_BEFORE = new RegExp(`^([-+( ]*)(${CURRENCY})(.*)$`, "u");
const CURRENCY_AFTER = new RegExp(String.raw`^(.*[\d)-] ?)(${CURRENCY})([-+) ]*)$`, "u");
const CODES_OF_SIGNS: Record<string, string> = { "€": "EUR", "£": "GBP", US$: "USD", "₹": "INR", zł: "PLN", R$: "BRL" };
const CURRENCY_CODES = new Set(Intl.supportedValuesOf("currency"));

function splitCurrency(text: string): { currency: string | undefined; rest: string } {
  const [, before = "", sign, after = ""] = CURRENCY_BEFORE.exec(text) ?? CURRENCY_AFTER.exec(text) ?? [];
  const isUnit = sign === undefined || (/^[A-Z]{3}$/.test(sign) && !CURRENCY_CODES.has(sign));
  if (isUnit) return { currency: undefined, rest: text };
  return { currency: CODES_OF_SIGNS[sign] ?? sign.replace(/\.$/, ""), rest: (before + after).trim() };
}

/** What may stand around the digits, and the sign that it means. */
const SIGNS: Record<string, string> = { "#": "", "+#": "", "#+": "", "-#": "-", "#-": "-", "(#)": "-" };
const SIGNED = /^([-+( ]*)([\d.,](?:.*[\d.,])?)([-+) ]*)$/;

function digitsPattern(mark: DecimalMark, separator: DecimalMark): RegExp {
  const inThrees = String.raw`[1-9]\d{0,2}(?<gap>[${separator}' ])\d{3}(?:\k<gap>\d{3})*`;
  const indian = mark === "." ? String.raw`|[1-9]\d?(?:,\d\d)+,\d{3}` : "";
  const grouped = String.raw`(?<grouped>${inThrees}${indian})(?:[${mark}]\d+)?`;
  const ungrouped = String.raw`(?:\d+(?:[${mark}]\d+)?|[${mark}]\d+)(?:e[+-]?\d+)?`;
  return new RegExp(`^(?:${ungrouped}|${grouped})$`, "i");
}

const WITH_DOT = digitsPattern(".", ",");
const WITH_COMMA = digitsPattern(",", ".");

/** Nobody writes these with three digits after a decimal comma. */
const WITH_DECIMAL_POINT = ["¥", "￥", "円", "元", "₩", "원", "JPY", "KRW"];

const DIRECTION_MARKS = /[\u200e\u200f\u061c\u202a-\u202e]/g;

/** Far longer than any amount. It keeps the patterns from running long on a cell of other text. */
const LONGEST_AMOUNT = 1100;

export function parseAmount(text: string): Amount | undefined {
  if (text.length > LONGEST_AMOUNT) return undefined;
  const tidy = text
    .replace(DIRECTION_MARKS, "")
    .replace(/[０-９．，＋（）]/g, (wide) => wide.normalize("NFKC"))
    .replace(/\s+/g, " ")
    .replace(/[−–‐‑－]/g, "-")
    .replace(/[’ʼ]/g, "'");
  const { currency, rest: spelled } = splitCurrency(tidy);
  // A dash stands for no cents in "5,-", and for zero in Excel's "$ -".
  const rest = currency && spelled === "-" ? "0" : spelled.replace(/(?<=\d[.,])--?$/, "00");
  const [, before = "", digits = "", after = ""] = SIGNED.exec(rest) ?? [];
  const sign = SIGNS[`${before}#${after}`.replaceAll(" ", "")];
  if (sign === undefined) return undefined;
  const withDot = WITH_DOT.test(digits) ? sign + digits.replace(/[,' ]/g, "") : undefined;
  const withComma = WITH_COMMA.test(digits) ? sign + digits.replace(/[.' ]/g, "").replace(",", ".") : undefined;
  if (withDot === undefined && withComma === undefined) return undefined;
  const groupsByCommas = withDot !== undefined && digits.includes(",") && WITH_DECIMAL_POINT.includes(String(currency));
  return { currency, readings: { ".": withDot, ",": groupsByCommas ? undefined : withComma } };
}

/** The decimal mark that an amount shows. `undefined` if the mark makes no difference to it. */
export function markShownBy({ readings }: Amount): DecimalMark | "either" | undefined {
  if (readings["."] === readings[","]) return undefined;
  if (readings[","] === undefined) return ".";
  return readings["."] === undefined ? "," : "either";
}

/** A fraction is rounded to the nearest number. An integer, or the whole part of a fraction, never is. */
export function roundedNumber(plain: string): number | Refusal | undefined {
  const exact = toNumber(plain);
  if (!(exact instanceof Refusal)) return exact;
  const nearest = Number(plain);
  return nearest !== 0 && Math.abs(nearest) <= Number.MAX_SAFE_INTEGER ? nearest : exact;
}

export function wholeNumber(plain: string): bigint | undefined {
  const digits = /^([+-]?\d+)(?:\.0+)?$/.exec(plain)?.[1];
  return digits === undefined ? undefined : BigInt(digits);
}
