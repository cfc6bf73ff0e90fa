// From what a cell stores to what it means.
import type { Cell } from "jobwright/plugin";
import type { Position } from "./address.js";
import { clockText, dateOfSerial } from "./dates.js";
import { type NumberFormat, paddedText } from "./number-format.js";
import { unescapeText } from "./text.js";
import type { Workbook } from "./workbook.js";

export interface StoredCell extends Position {
  type: string;
  style: number;
  value: string | undefined;
  hasFormula: boolean;
}

/** The message goes on from "The cell B2". */
export class BadCell extends Error {
  constructor(
    readonly position: Position,
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

/** Excel keeps 15 digits of a longer id that is typed or pasted. A round number and a huge one are quantities. */
function looksCutOff(value: number): boolean {
  const size = Math.abs(value);
  if (size <= Number.MAX_SAFE_INTEGER || size >= 1e24) return false;
  return Number(value.toPrecision(15)) === value && Number(value.toPrecision(11)) !== value;
}

function numberIn(cell: StoredCell, text: string, format: NumberFormat, { countsFrom1904 }: Workbook): Cell {
  const value = Number(text);
  if (!Number.isFinite(value)) throw new BadCell(cell, "holds no valid number.", "Mend or clear it.");
  const { kind } = format;
  if (kind === "duration" || (kind === "time" && value < 1)) return clockText(value);
  if (kind === "date" || kind === "time") {
    const date = dateOfSerial(value, countsFrom1904);
    if (date) return date;
    throw new BadCell(cell, `is formatted as a date, but ${value} is no day.`, "Mend it, or change its format.");
  }
  if (kind === "scientific") return value;

  const isLong = /^-?\d+$/.test(text) && !Number.isSafeInteger(value);
  if (!isLong && looksCutOff(value)) {
    const hint = "For an id, format the column as Text and enter it again. For a quantity, format it as Scientific.";
    throw new BadCell(cell, "holds a long number, of which Excel kept only 15 digits.", hint);
  }
  const exact = isLong ? BigInt(text) : value;
  if (format.kind !== "padded" || !/^\d+$/.test(String(exact))) return exact;
  return paddedText(String(exact), format.sections) ?? exact;
}

/** A program that cannot calculate leaves a formula's result out, or stores 0 and asks Excel to calculate. */
function lacksResult({ type, value }: StoredCell, { awaitsCalculation }: Workbook): boolean {
  if (value === undefined) return true;
  if (value === "") return type !== "str";
  return awaitsCalculation && type === "n" && value === "0";
}

function isoDateIn(cell: StoredCell, text: string): Cell {
  if (/^\d\d:/.test(text)) return text;
  const lacksZone = /T[\d:.]+$/.test(text);
  const date = new Date(lacksZone ? `${text}Z` : text);
  if (Number.isNaN(date.getTime())) throw new BadCell(cell, "holds no valid date.", "Mend or clear it.");
  return date;
}

export function meaningOf(cell: StoredCell, workbook: Workbook): Cell {
  const { type, value } = cell;
  if (cell.hasFormula && lacksResult(cell, workbook)) {
    const hint = "Open the workbook in a spreadsheet program, and save it again.";
    throw new BadCell(cell, "holds a formula that was never calculated.", hint);
  }
  if (type === "inlineStr") return value;
  if (!value?.trim() && type !== "str") return undefined;
  // A formula cannot give an empty cell, so it gives empty text instead.
  if (!value) return undefined;
  switch (type) {
    case "e":
      throw new BadCell(cell, `holds an error, ${value}.`, "Mend or clear it.");
    case "str":
      return unescapeText(value);
    case "b":
      return value === "1" || value === "true";
    case "d":
      return isoDateIn(cell, value);
    case "s": {
      const text = workbook.texts[Number(value)];
      if (text === undefined) throw new Error("a cell's text is missing");
      return text;
    }
    default:
      return numberIn(cell, value, workbook.formats[cell.style] ?? { kind: "plain" }, workbook);
  }
}
