// The cells that a sheet's XML stores.
import { type Position, positionOf } from "./address.js";
import type { Archive, Attributes, Visitor } from "./archive.js";
import type { StoredCell } from "./cells.js";
import { RichText } from "./workbook.js";

export interface StoredRow {
  line: number;
  cells: StoredCell[];
}

export interface Merge {
  first: Position;
  last: Position;
}

class RowCollector implements Visitor {
  readonly finished: StoredRow[] = [];
  private row: StoredRow = { line: 0, cells: [] };
  private column = -1;
  private cell: StoredCell | undefined;
  private isInValue = false;
  private readonly inline = new RichText();

  open(tag: string, attributes: () => Attributes): void {
    const { cell } = this;
    if (tag === "row") {
      // A row or a cell without an address follows the one before.
      this.row = { line: Number(attributes().r ?? this.row.line + 1), cells: [] };
      this.column = -1;
    } else if (tag === "c") {
      const { r: address, t: type = "n", s: style = 0 } = attributes();
      this.column = address ? positionOf(address).column : this.column + 1;
      const { column, row } = this;
      this.cell = { line: row.line, column, type, style: Number(style), value: undefined, hasFormula: false };
    } else if (cell && tag === "f") {
      cell.hasFormula = true;
    } else if (cell && tag === "v") {
      cell.value = "";
      this.isInValue = true;
    } else if (cell) {
      this.inline.mark(tag, true);
    }
  }

  text(text: string): void {
    if (this.cell && this.isInValue) this.cell.value += text;
    else this.inline.add(text);
  }

  close(tag: string): void {
    const { cell, row } = this;
    if (tag === "row" && row.cells.length > 0) this.finished.push(row);
    if (!cell) return;
    this.inline.mark(tag, false);
    if (tag === "v") this.isInValue = false;
    if (tag === "is") cell.value = this.inline.take();
    if (tag !== "c") return;
    if (cell.value !== undefined || cell.hasFormula) row.cells.push(cell);
    this.cell = undefined;
  }
}

/** The rows that store something, in batches that are never empty. */
export function* storedRows(archive: Archive, xml: Buffer): Generator<StoredRow[]> {
  const collector = new RowCollector();
  for (const _step of archive.walkInSteps(xml, collector)) {
    if (collector.finished.length > 0) yield collector.finished.splice(0);
  }
}

/** They are listed after the cells, and must be known before the first row is passed on. */
export function mergesIn(xml: Buffer): Merge[] {
  const tail = xml.toString("utf8", Math.max(0, xml.lastIndexOf("sheetData>")));
  const ranges = tail.matchAll(/<(?:\w+:)?mergeCell\s[^>]*?ref=["'](\w+):(\w+)/g);
  return Array.from(ranges, ([, first = "", last = ""]) => ({ first: positionOf(first), last: positionOf(last) }));
}
