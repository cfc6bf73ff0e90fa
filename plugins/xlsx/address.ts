export const MOST_ROWS = 1_048_576;
export const MOST_COLUMNS = 16_384;

/** `line` counts from 1, and `column` from 0. */
export interface Position {
  line: number;
  column: number;
}

export function addressOf({ line, column }: Position): string {
  let letters = "";
  for (let rest = column + 1; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(65 + ((rest - 1) % 26)) + letters;
  }
  return `${letters}${line}`;
}

export function positionOf(address: string): Position {
  const [, letters, digits] = /^([A-Z]{1,3})(\d+)$/.exec(address) ?? [];
  if (!letters) throw new Error(`"${address}" is not a cell's address`);
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 64;
  return { line: Number(digits), column: column - 1 };
}
