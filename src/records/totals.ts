// Finds a row of totals. Its label alone does not show one, since a customer may be called Total.
import type { Cell } from "../core/formats.js";
import type { Reading } from "./reading.js";

const WORDS =
  "totals?|totaal|totale?s?|totalt|total général|sum|summe|summa|suma|somme|gesamt(?:summe|ergebnis)?|razem|итого|合計|合计";
const LABEL = new RegExp(`^ *(?:grand |sub-?)?(?:${WORDS})(?: \\(.*\\))? ?:? *$`, "i");

/** The sums may have been rounded to cents, and ours gather the errors of floating point. */
const isNear = (stated: number, sum: number) => stated !== 0 && Math.abs(stated - sum) < 0.005 + Math.abs(sum) * 1e-9;

export function hasTotalLabel(cells: Cell[]): boolean {
  const first = cells[0] ?? cells.find((cell) => cell !== undefined);
  // A digit is the most common start, and the cheapest to rule out.
  return typeof first === "string" && !(first.charCodeAt(0) >= 48 && first.charCodeAt(0) <= 57) && LABEL.test(first);
}

/** The running sum of one column of numbers. */
export class Sum {
  private all = 0;
  private atLastTotal = 0;

  add(value: number): void {
    this.all += value;
  }

  /** Whether this is the sum of all rows, or of those since the last total. */
  is(stated: unknown): boolean {
    return typeof stated === "number" && (isNear(stated, this.all) || isNear(stated, this.all - this.atLastTotal));
  }

  markTotal(): void {
    this.atLastTotal = this.all;
  }
}

export function tellOfTotals(reading: Reading, isSkipped: boolean): void {
  if (isSkipped) reading.remark("info", `${reading.place()}: Skipped a row of totals.`);
  else reading.remark("warn", `${reading.place()}: This row is read as a record, though it may hold totals.`, "totals");
}
