// A spreadsheet runs a cell that starts like a formula. An apostrophe in front keeps it text. Text that looks escaped
// already gets one more, so that reading can always take one off.

const FORMULA = /^'*[=+\-@\t\r\n＝＋－＠]/;

/** Databases give decimals as text. */
const NEGATIVE_NUMBER = { ".": /^-\d+(\.\d+)?(e[+-]?\d+)?$/i, ",": /^-\d+([.,]\d+)?(e[+-]?\d+)?$/i };

/** All that a guarded cell is ever quoted for, beside its delimiter. */
const MAY_NEED_QUOTES = /[",;|\t\r\n]|\s$/;

export function escapeFormula(text: string, decimal: "." | "," = "."): string {
  return FORMULA.test(text) && !NEGATIVE_NUMBER[decimal].test(text) ? `'${text}` : text;
}

export const looksEscaped = (text: string) => text.charCodeAt(0) === 39 && FORMULA.test(text);

/** A file for a program has no guard. Needless quotes mark a cell whose apostrophe is a part of its text. */
export function quotesMarkAsExact(text: string, delimiter: string): boolean {
  return !MAY_NEED_QUOTES.test(text) && !text.includes(delimiter);
}

/** Pass the delimiter for a cell that was quoted, in a file that does not quote every cell. */
export function unescapeFormula(text: string, delimiterIfQuoted?: string): string {
  if (!looksEscaped(text)) return text;
  return delimiterIfQuoted !== undefined && quotesMarkAsExact(text, delimiterIfQuoted) ? text : text.slice(1);
}
