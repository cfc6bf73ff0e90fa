// Makes records of a table's rows.
import { fieldsOfType, objectOptions, takesText, typeOf } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Field, Problem, Schema, ValueType } from "../core/fields.js";
import type { Cell, TableRow } from "../core/formats.js";
import type { Prepared } from "./check.js";
import { cellPreparer, type PrepareCell, refuseAbsent } from "./convert.js";
import { headingOf, matchColumns, refuseRepeats } from "./header.js";
import type { ReadRecordsOptions } from "./options.js";

export function tableFields(schema: Schema): Field[] {
  const type = typeOf(schema);
  if (objectOptions(type).length > 0) return fieldsOfType(type);
  throw new UserError(`A schema for a table's rows must describe an object, not ${type.kind}.`);
}

export const isBlank = (cells: Cell[]) => cells.every((cell) => cell === undefined);

/** A heading may be `__proto__`, which an assignment would lose. */
function put(record: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

interface Column {
  key: string;
  index: number;
  type: ValueType;
  required: boolean;
  isText: boolean;
  prepare: PrepareCell;
}

export class Table {
  private readonly headings: string[];
  /** How many cells a row may fill. A spreadsheet may add empty ones after the last heading. */
  private readonly width: number;
  private readonly columns: Column[] = [];
  /** The indexes of the headings that the schema has no key for. */
  private readonly unused: number[] = [];

  constructor({ line, cells }: TableRow, name: string, options: ReadRecordsOptions) {
    this.headings = cells.map(headingOf);
    this.width = this.headings.findLastIndex(Boolean) + 1;
    const { schema } = options;
    const place = `${name}, line ${line}`;
    const rest = schema && objectOptions(typeOf(schema)).find((option) => option.rest)?.rest;
    if (!schema || rest) refuseRepeats(this.headings, place);
    if (!schema) return;

    const add = (key: string, index: number, type: ValueType, required: boolean) => {
      const prepare = cellPreparer(key, type, options);
      this.columns.push({ key, index, type, required, isText: takesText(type), prepare });
    };
    for (const [{ key, type, required }, index] of matchColumns(this.headings, tableFields(schema), place)) {
      add(key, index, type, required);
    }
    for (const [index, heading] of this.headings.entries()) {
      if (!heading || this.columns.some((column) => column.index === index)) continue;
      if (rest) add(heading, index, rest, false);
      else this.unused.push(index);
    }
  }

  /** The heading that a problem's key has in the file. */
  headingFor(key: unknown): string | undefined {
    const column = this.columns.find((each) => each.key === key);
    return column && this.headings[column.index];
  }

  /** A line of spaces is an empty row, except where it could be the one column's text. */
  isOnlySpaces(cells: Cell[]): boolean {
    return cells.length === 1 && this.width > 1 && /^\s+$/.test(String(cells[0]));
  }

  /** An unquoted delimiter moves every later cell, so even an empty cell too many is a mistake. */
  excessIn(cells: Cell[]): Problem | undefined {
    const { width, headings } = this;
    if (cells.length <= width) return undefined;
    const filled = cells.findIndex((cell, index) => index >= width && headingOf(cell) !== "");
    if (filled === -1 && cells.length <= headings.length) return undefined;
    const column = filled === -1 ? headings.length + 1 : filled + 1;
    const message = `The row has ${cells.length} cells, and the header has ${width}. Column ${column} has no heading`;
    const hint = "Put a cell that holds the delimiter in quotes, or give the column a heading.";
    return { code: "stray", path: [], message, hint };
  }

  /** The cells under their headings. One without a heading is named by its number. */
  cellsOf(cells: Cell[]): Record<string, unknown> {
    const { headings } = this;
    const record: Record<string, unknown> = {};
    for (let index = 0; index < headings.length || index < cells.length; index++) {
      const heading = headings[index];
      const cell = cells[index];
      if (heading) put(record, heading, cell ?? "");
      else if (cell !== undefined) record[`column ${index + 1}`] = cell;
    }
    return record;
  }

  /** The cells under the schema's keys, ready to be converted. */
  inputOf(cells: Cell[]): Prepared {
    const raw: Record<string, unknown> = {};
    const problems: Problem[] = [];
    // A record without any value is written as one "", so that it is not taken for an empty row.
    const isMark = cells[0] === "" && isBlank(cells.slice(1));
    for (const { key, index, type, required, isText, prepare } of this.columns) {
      const cell = cells[index];
      const isMarkOnly = isMark && (type.nullable || !required);
      const isSpaces = !isText && typeof cell === "string" && cell.trim() === "";
      if (cell !== undefined && !isMarkOnly && !isSpaces) put(raw, key, prepare(cell, problems));
      else if (required && type.nullable) put(raw, key, null);
      else refuseAbsent({ key, type, required }, problems);
    }
    return { raw, problems, extras: this.extrasOf(cells) };
  }

  /** The schema drops these cells, or refuses them if it is strict. */
  private extrasOf(cells: Cell[]): Record<string, unknown> | undefined {
    if (this.unused.length === 0) return undefined;
    const extras: Record<string, unknown> = {};
    for (const index of this.unused) {
      if (cells[index] !== undefined) extras[this.headings[index] as string] = cells[index];
    }
    return extras;
  }
}
