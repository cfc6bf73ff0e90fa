// Makes records of a table's rows.
import { fieldsOfType, objectOptions, typeOf } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Field, Schema } from "../core/fields.js";
import type { Cell, TableRow } from "../core/formats.js";
import { type Checked, RecordChecker } from "./check.js";
import { type Convert, cellConverter, type Declared, isText } from "./convert.js";
import { detach } from "./detach.js";
import { matchColumns, refuseRepeats } from "./header.js";
import type { Reading, Row } from "./reading.js";
import { RejectColumns } from "./reject-columns.js";
import { isBlank, RowShapes, unmendedShape } from "./row-shapes.js";
import { hasTotalLabel, Sum, tellOfTotals } from "./totals.js";

export function tableFields(schema: Schema): Field[] {
  const type = typeOf(schema);
  if (objectOptions(type).length > 0) return fieldsOfType(type);
  throw new UserError(`A schema for a table's rows must describe an object, not ${type.kind}.`);
}

/** A heading may be `__proto__`, which an assignment would lose. */
export function put(record: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

const kept = (value: unknown) => (typeof value === "string" ? detach(value) : value);

interface Column {
  key: string;
  index: number;
  declared: Declared;
  /** Whether a cell of text is its own value. */
  isString: boolean;
  convert: Convert<Exclude<Cell, undefined>>;
}

export class Table {
  /** Without the two that a file of rejects adds. */
  readonly headings: string[];
  private readonly addedCount: number;
  private readonly shapes: RowShapes;
  private readonly checker: RecordChecker | undefined;
  private readonly columns: Column[] = [];
  private readonly sums: { key: string; sum: Sum }[] = [];
  private summedRows = 0;
  /** The indexes of the headings that the schema has no key for. */
  private readonly unused: number[] = [];

  constructor(
    allHeadings: string[],
    private readonly reading: Reading,
  ) {
    const { schema } = reading.options;
    reading.isOfRejects = new RejectColumns(schema).end(allHeadings);
    this.addedCount = reading.isOfRejects ? 2 : 0;
    this.headings = allHeadings.slice(0, allHeadings.length - this.addedCount);
    const rest = schema && objectOptions(typeOf(schema)).find((option) => option.rest)?.rest;
    if (!schema || rest) refuseRepeats(this.headings, reading.place());

    if (schema) {
      this.checker = new RecordChecker(schema);
      const matched = matchColumns(this.headings, tableFields(schema), reading);
      for (const [field, index] of matched) this.addColumn(field.key, index, field);
      const used = new Set(matched.values());
      const keys = new Set(this.columns.map(({ key }) => key));
      for (const [index, heading] of this.headings.entries()) {
        // A column that lost to an alias must not take its place again.
        if (!heading || used.has(index) || keys.has(heading)) continue;
        if (rest) this.addColumn(heading, index, { type: rest, required: false });
        else this.unused.push(index);
      }
    }
    const isOneText =
      allHeadings.filter(Boolean).length === 1 && this.columns.every(({ declared }) => isWords(declared));
    this.shapes = new RowShapes(allHeadings, reading, isOneText);
  }

  private addColumn(key: string, index: number, declared: Declared): void {
    const cellIn = (row: Row) => {
      const { cells } = row as TableRow;
      return this.shapes.excessIn(cells) ? undefined : cells[index];
    };
    const convert = cellConverter(declared, { reading: this.reading, heading: this.headings[index] as string, cellIn });
    const { kind } = declared.type;
    this.columns.push({ key, index, declared, isString: kind === "string" && isText(declared), convert });
    if (kind === "number") this.sums.push({ key, sum: new Sum() });
  }

  /** The heading that a problem's key has in the file. */
  headingFor(key: unknown): string | undefined {
    const column = this.columns.find((each) => each.key === key);
    return column && this.headings[column.index];
  }

  /** Gives `undefined` for a row that is no record. May throw a `LookAhead`. */
  read(row: TableRow): Checked | Promise<Checked> | undefined {
    const { shapes, checker } = this;
    const { cells } = row;
    if (shapes.isNoRecord(cells)) return undefined;
    // Whoever mends a reject may well delete its line and problem.
    const lacksOnlyAdded = this.addedCount > 0 && cells.length >= this.headings.length && cells.length < shapes.width;
    const earlier = this.addedCount > 0 ? unmendedShape(cells[shapes.width - 1]) : undefined;
    const problem = lacksOnlyAdded ? undefined : (earlier ?? shapes.problemWith(row));
    if (problem) {
      shapes.count();
      return { value: undefined, problems: [problem] };
    }
    const record = checker ? this.inputOf(cells, checker) : this.cellsOf(cells, this.reading.nulls);
    if (hasTotalLabel(cells) && this.skipsAsTotals(record)) return undefined;
    if (cells[0] === undefined && this.holdsSums(record)) tellOfTotals(this.reading, false);
    shapes.count();
    if (!checker) return { value: record };
    this.addToSums(record);
    return checker.check(record);
  }

  private addToSums(record: Record<string, unknown>): void {
    this.summedRows++;
    for (const { key, sum } of this.sums) {
      const value = record[key];
      if (typeof value === "number" && !Number.isNaN(value)) sum.add(value);
    }
  }

  /** One column may add up by chance, so each that has a number must. */
  private holdsSums(record: Record<string, unknown>): boolean {
    const filled = this.sums.filter(({ key }) => typeof record[key] === "number" && record[key] !== 0);
    return this.summedRows > 1 && filled.length > 0 && filled.every(({ key, sum }) => sum.is(record[key]));
  }

  private skipsAsTotals(record: Record<string, unknown>): boolean {
    const isSkipped = this.holdsSums(record);
    if (this.shapes.width > 1) tellOfTotals(this.reading, isSkipped);
    if (isSkipped) for (const { sum } of this.sums) sum.markTotal();
    return isSkipped;
  }

  /** The cells under their headings. One without a heading is named by its number. */
  cellsOf(cells: Cell[], nulls?: ReadonlySet<unknown>): Record<string, unknown> {
    const { headings } = this;
    const record: Record<string, unknown> = {};
    for (let index = 0; index < headings.length; index++) {
      const heading = headings[index];
      const cell = nulls?.has(cells[index]) ? undefined : cells[index];
      if (heading) put(record, heading, kept(cell ?? ""));
      else if (cell !== undefined) record[`column ${index + 1}`] = cell;
    }
    for (let index = headings.length + this.addedCount; index < cells.length; index++) {
      if (cells[index] !== undefined) record[`column ${index + 1}`] = cells[index];
    }
    return record;
  }

  /** The cells under the schema's keys, converted. */
  private inputOf(cells: Cell[], checker: RecordChecker): Record<string, unknown> {
    const input: Record<string, unknown> = {};
    const { nulls } = this.reading;
    checker.begin();
    // A record without any value is written as one "", so that it is not taken for an empty row.
    const isMark = cells[0] === "" && isBlank(cells.slice(1));
    for (const { key, index, declared, isString, convert } of this.columns) {
      const cell = cells[index];
      let value: unknown;
      if (cell === undefined || (isMark && (declared.type.nullable || !declared.required))) value = undefined;
      else if (nulls?.has(cell)) value = declared.type.nullable ? null : undefined;
      else value = isString && typeof cell === "string" ? cell : convert(cell);

      if (typeof value === "object" && !(value instanceof Date))
        value = checker.finish(key, declared.type, value, cell);
      if (value !== undefined) put(input, key, kept(value));
      else if (declared.required && declared.type.nullable) put(input, key, null);
      else checker.noteAbsent(key, declared);
    }
    // The schema drops these cells, or refuses them if it is strict.
    for (const index of this.unused) {
      const cell = cells[index];
      if (cell !== undefined && !nulls?.has(cell)) input[this.headings[index] as string] = cell;
    }
    return input;
  }
}

/** Whether a column's own heading could be one of its values. */
function isWords(declared: Declared): boolean {
  return isText(declared) || !["number", "bigint", "date", "string"].includes(declared.type.kind);
}
