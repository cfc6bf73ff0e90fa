// A spreadsheet runs a cell that starts like a formula. An apostrophe in front keeps it text. Text that looks escaped
// already gets one more, so that reading can always take one off.

const FORMULA = /^'*[=+\-@\t\r\n＝＋－＠]/;

/** Databases give decimals as text. */
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

export function escapeFormula(text: string): string {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
}

export function unescapeFormula(text: string): string {
  return text.charCodeAt(0) === 39 && FORMULA.test(text) ? text.slice(1) : text;
}
