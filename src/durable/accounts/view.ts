// What a task saw of a list, as checksums. Work changes the rows that it is done on, so each field has its own.
import { crc32 } from "node:zlib";
import { spellValue } from "../spelling.js";

const MOST_FIELDS = 24;

/** How many items a list may gain at its end, and still be known as the same list. */
const MOST_GROWTH = 1000;

const ID_NAME = /^(_?id|uuid|key|pk)$/i;

interface FieldSums {
  inOrder: number;
  inAnyOrder: number;
  /** Whether it has two values or more. */
  varies: boolean;
}

export interface View {
  count: number;
  whole: number;
  fields: [name: string, sums: FieldSums][];
  /** When the reading began. */
  readAt: number;
  /** Checksums of the list as it was at each of its last items, by their ids if they have them. */
  tail?: number[] | undefined;
}

interface Field extends FieldSums {
  name: string;
  first: string;
}

const fieldOf = (item: unknown, name: string) => spellValue(Object(item)[name]);

function fieldsOf(item: unknown): Field[] {
  const names = typeof item === "object" ? Object.keys(item ?? {}) : [];
  const idsFirst = names.toSorted((a, b) => Number(ID_NAME.test(b)) - Number(ID_NAME.test(a)));
  const blank = { inOrder: 0, inAnyOrder: 0, varies: false };
  return idsFirst.slice(0, MOST_FIELDS).map((name) => ({ ...blank, name, first: fieldOf(item, name) }));
}

export class Viewer {
  private count = 0;
  private whole = 0;
  private fields: Field[] = [];
  private idField: Field | undefined;
  private tail: number[] = [];

  constructor(private readonly readAt: number) {}

  add(item: unknown, spelling = spellValue(item)): void {
    if (this.count++ === 0) {
      this.fields = fieldsOf(item);
      this.idField = this.fields.find(({ name }) => ID_NAME.test(name));
    }
    this.whole = crc32(`${spelling},`, this.whole);
    for (const field of this.fields) {
      const value = fieldOf(item, field.name);
      field.inOrder = crc32(`${value},`, field.inOrder);
      field.inAnyOrder += crc32(value);
      field.inAnyOrder %= 2 ** 32;
      field.varies ||= value !== field.first;
    }
    this.tail[this.count % (MOST_GROWTH + 1)] = this.idField?.inOrder ?? this.whole;
  }

  view(): View {
    const { count, whole, readAt } = this;
    const length = Math.min(count, MOST_GROWTH + 1);
    const tail = Array.from({ length }, (_, back) => Number(this.tail[(count - back) % (MOST_GROWTH + 1)]));
    const fields: View["fields"] = this.fields.map(({ name, first: _, ...sums }) => [name, sums]);
    return { count, whole, fields, readAt, tail };
  }
}

export function viewOf(items: readonly unknown[]): View {
  const viewer = new Viewer(0);
  for (const item of items) viewer.add(item);
  return viewer.view();
}

export const areIdentical = (a: View, b: View) => a.count === b.count && a.whole === b.whole;

/** Whether they have the same items in the same order, though some fields may have changed. */
export function haveSameItems(a: View, b: View): boolean {
  if (a.count !== b.count) return false;
  if (a.whole === b.whole) return true;
  const others = new Map(b.fields);
  let hasEvidence = false;
  for (const [name, sums] of a.fields) {
    const other = others.get(name);
    const isId = ID_NAME.test(name);
    if (sums.inOrder === other?.inOrder) hasEvidence ||= isId || sums.varies;
    else if (isId || sums.inAnyOrder === other?.inAnyOrder) return false;
  }
  return hasEvidence;
}

/** Whether `longer` is `shorter` with more items at its end. An empty list shows nothing. */
export function continues(longer: View, shorter: View): boolean {
  const end = shorter.tail?.[0];
  return end !== undefined && longer.tail?.[longer.count - shorter.count] === end;
}
