// Joins the parts of a read: the header, the records, and what becomes of an invalid one.
import { isPlainObject } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import type { TableRow, ValueRow } from "../core/formats.js";
import { headingOf } from "./header.js";
import type { RowReader } from "./iterator.js";
import type { InvalidRecord } from "./options.js";
import type { Reading } from "./reading.js";
import { RejectColumns } from "./reject-columns.js";
import type { RejectsFile } from "./rejects.js";
import { isBlank } from "./row-shapes.js";
import { put, Table } from "./table.js";
import { ValueRecords } from "./values.js";

const MOST_PROBLEMS_SHOWN = 20;

type Values = Record<string, unknown>;

/** Each problem as its column, if it has one, and its text. */
function describe(problems: Problem[], table?: Table) {
  return problems.slice(0, MOST_PROBLEMS_SHOWN).map(({ path, message, hint }) => {
    const [key, ...inner] = path;
    const column = key === undefined ? undefined : [table?.headingFor(key) ?? key, ...inner].join(".");
    return { column, text: hint ? `${message.replace(/\.$/, "")}. ${hint}` : message };
  });
}

/** Hands an invalid record to `onInvalid`, or throws if nothing takes it. */
async function report(reading: Reading, invalid: InvalidRecord, table?: Table): Promise<void> {
  if (reading.goesOn) {
    await reading.options.onInvalid?.(invalid);
    return;
  }
  const lines = describe(invalid.problems, table).map(({ column, text }) => `${reading.place(column)}: ${text}`);
  throw new UserError(lines.join("\n"), { code: "INVALID_RECORD" });
}

const wellFormed = (text: string) => text.replace(/\p{Surrogate}/gu, "\uFFFD");

/** `leftOver` is what has no column in the file of rejects, and would otherwise be lost. */
function problemText(problems: Problem[], leftOver: unknown[], table?: Table): string {
  const texts = describe(problems, table).map(({ column, text }) => (column ? `${column}: ${text}` : text));
  const spell = (_key: string, value: unknown) => (typeof value === "bigint" ? String(value) : value);
  const shown = leftOver.map((value) => JSON.stringify(value ?? "", spell));
  if (shown.length > 0) texts.push(`Left over: ${shown.join(", ")}`);
  return wellFormed(texts.join(" | "));
}

/** A written table's columns each need a name of their own. */
const uniqueNames = (headings: string[]) =>
  headings.map((heading, index) => (heading && headings.indexOf(heading) === index ? heading : `column ${index + 1}`));

export class TableReader implements RowReader<TableRow> {
  private table: Table | undefined;
  private readonly added: RejectColumns;
  private rejectNames: string[] = [];

  /** `columns` is given for a file without a header. */
  constructor(
    private readonly reading: Reading,
    private readonly rejects: RejectsFile | undefined,
    private readonly columns: readonly string[] | undefined,
  ) {
    this.added = new RejectColumns(reading.options.schema);
  }

  private start(headings: string[]): Table {
    const table = new Table(headings, this.reading);
    const own = uniqueNames(table.headings.slice(0, table.headings.findLastIndex(Boolean) + 1));
    this.rejectNames = [...own, ...this.added.after(own)];
    if (this.rejects) this.rejects.columns = this.rejectNames;
    this.table = table;
    return table;
  }

  read(row: TableRow) {
    const { reading, columns } = this;
    reading.line = row.line;
    if (this.table) return this.table.read(row);
    if (isBlank(row.cells)) return undefined;
    const headings = row.cells.map(headingOf);
    // A file of rejects has a header, even if the file that they came from had none.
    if (columns && !this.added.end(headings)) return this.start([...columns]).read(row);
    this.start(headings);
    // What was taken for a title is passed over, and that must leave a trace.
    if (row.line > 1) reading.remark("info", `${reading.name}: The header is taken from line ${row.line}.`);
    return undefined;
  }

  async refuse({ line, cells }: TableRow, problems: Problem[]): Promise<void> {
    const table = this.table as Table;
    if (this.rejects) {
      const width = this.rejectNames.length - 2;
      const leftOver = problems[0]?.code === "stray" ? cells.slice(width) : [];
      const own = Array.from({ length: width }, (_, index) => cells[index]);
      const values = [...own, line, problemText(problems, leftOver, table)];
      await this.rejects.add(Object.fromEntries(this.rejectNames.map((name, index) => [name, values[index]])));
    }
    await report(this.reading, { line, cells: table.cellsOf(cells), problems }, table);
  }

  end(): void {
    const { name, options } = this.reading;
    if (!this.table && this.columns) this.start([...this.columns]);
    if (this.table || !options.schema) return;
    // A failed export leaves such a file, and its import must not pass for a success.
    const hint = "A file without records still needs its header. To write one, pass the option `columns`.";
    throw new UserError(`${name} is empty, so all its columns are missing.`, { hint });
  }

  async close(hasFailed: boolean): Promise<void> {
    await this.rejects?.close(hasFailed);
  }
}

export class ValueReader implements RowReader<ValueRow> {
  private readonly records: ValueRecords;
  private readonly added: RejectColumns;
  /** The columns, if the rejects go to a table. */
  private readonly keys: string[];

  constructor(
    private readonly reading: Reading,
    private readonly rejects: RejectsFile | undefined,
  ) {
    this.records = new ValueRecords(reading, reading.options.schema);
    this.added = new RejectColumns(reading.options.schema);
    this.keys = this.records.matcher?.fields.map(({ key }) => key) ?? ["value"];
    if (rejects) rejects.columns = [...this.keys, ...this.added.after(this.keys)];
  }

  read(row: ValueRow) {
    this.reading.line = row.line;
    return this.records.read(row);
  }

  /** The values under the schema's keys, and the others. */
  private asTableRow(values: Values): { own: Values; leftOver: unknown[] } {
    const own: Values = {};
    const others = { ...values };
    for (const key of this.keys) {
      const name = this.records.matcher?.namesFor(key, values)[0] ?? key;
      const value = Object.hasOwn(values, name) ? values[name] : undefined;
      put(own, key, typeof value === "string" ? wellFormed(value) : value);
      delete others[name];
    }
    return { own, leftOver: Object.keys(others).length > 0 ? [others] : [] };
  }

  async refuse({ line, value }: ValueRow, problems: Problem[]): Promise<void> {
    const cells = isPlainObject(value) ? value : { value };
    if (this.rejects) {
      const values = this.records.ownValues(cells);
      const { own, leftOver } = this.rejects.isTable ? this.asTableRow(values) : { own: values, leftOver: [] };
      const [lineName, problemName] = this.added.after(Object.keys(own));
      // The record waits for its turn, and `onInvalid` may change it meanwhile.
      const copy = this.reading.options.onInvalid ? structuredClone(own) : own;
      await this.rejects.add({ ...copy, [lineName]: line, [problemName]: problemText(problems, leftOver) });
    }
    await report(this.reading, { line, cells, problems });
  }

  end(): void {
    this.records.matcher?.end();
  }

  async close(hasFailed: boolean): Promise<void> {
    await this.rejects?.close(hasFailed);
  }
}
