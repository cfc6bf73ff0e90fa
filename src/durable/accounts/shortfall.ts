import { counted } from "../../core/plural.js";

/** A total may be an estimate, and rows come and go, so only a large gap is told. */
const LEAST_SHARE = 0.9;

/** The warning for a backfill that has ended well short of its `total`. */
export function shortfallOf(title: string, settled: number, total: number | undefined): string | undefined {
  const isShort = total !== undefined && settled < total * LEAST_SHARE;
  if (!isShort) return undefined;
  return [
    `ITEMS MAY HAVE BEEN MISSED: ${title} ended after ${counted(settled, "item")}, but its total is ${total}.`,
    "Check that the source is sorted by its cursor, in the direction of its comparison, and that the cursor is exact:",
    "a Date holds no microseconds. If the source has simply shrunk, nothing is wrong.",
  ].join("\n");
}
