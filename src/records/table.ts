// Makes records of a table's rows.
import { fieldsOfType, objectOptions, takesText, typeOf } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Field, Problem, Schema, ValueType } from "../core/fields.js";
import type { Cell, TableRow } from "../core/formats.js";
import { cellPreparer } from "./convert.js";
import { headingOf, matchColumns, refuseRepeats } from "./header.js";
import type { LocaleOptions } from "./locale.js";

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
  prepare: ReturnType<typeof cellPreparer>;
}

export class Table {
  readonly headings: string[];
  private readonly columns: Column[] = [];
  /** Some programs end each row with a delimiter, and not the header. */
  private width: number | undefined;

  constructor({ line, cells }: TableRow, name: string, schema: Schema | undefined, locale: LocaleOptions) {
    this.headings = cells.map(headingOf);
    const place = `${name}, line ${line}`;
    const rest = schema && objectOptions(typeOf(schema)).find((option) => option.rest)?.rest;
    if (!schema || rest) refuseRepeats(this.headings, place);
    if (!schema) return;

    const add = (key: string, index: number, type: ValueType, required: boolean) =>
      this.columns.push({ key, index, type, required, prepare: cellPreparer(key, type, locale) });
    for (const [{ key, type, required }, index] of matchColumns(this.headings, tableFields(schema), place)) {
      add(key, index, type, required);
    }
    for (const [index, heading] of this.headings.entries()) {
      const isTaken = this.columns.some((column) => column.index === index);
      if (rest && heading && !isTaken) add(heading, index, rest, false);
    }
  }

  /** The heading that a problem's key has in the file. */
  headingFor(key: unknown): string {
    const index = this.columns.find((column) => column.key === key)?.index;
    return this.headings[index ?? -1] ?? String(key);
  }

  /** An unquoted delimiter moves every later cell, so even an empty cell too many is a mistake. */
  excessIn(cells: Cell[]): Problem | undefined {
    const { length } = this.headings;
    this.width ??=
      cells.length === length + 1 && cells[length] === undefined && cells[length - 1] !== undefined
        ? length + 1
        : length;
    if (cells.length <= length || (cells.length <= this.width && cells[length] === undefined)) return undefined;
    const message = `The row has ${cells.length} cells, and the header has ${length}. Column ${length + 1} has no heading`;
    return { code: "stray", path: [], message, hint: "Put a cell that holds the delimiter in quotes." };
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
  inputOf(cells: Cell[], problems: Problem[]): Record<string, unknown> {
    const record: Record<string, unknown> = {};
    // A record without any value is written as one "", so that it is not taken for an empty row.
    const isMark = cells[0] === "" && isBlank(cells.slice(1));
    for (const { key, index, type, required, prepare } of this.columns) {
      const cell = cells[index];
      const isMarkOnly = isMark && (type.nullable || !required);
      const isAbsent =
        cell === undefined || isMarkOnly || (typeof cell === "string" && !takesText(type) && cell.trim() === "");
      if (!isAbsent) put(record, key, prepare(cell, problems));
      else if (required && type.nullable) put(record, key, null);
    }
    return record;
  }
}
