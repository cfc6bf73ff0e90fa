import { expect } from "chai";
import { source } from "../support/source.js";

const { areIdentical, continues, haveSameItems, viewOf } = source("src/durable/accounts/view.ts");

const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** Rows from their columns. */
const table = (columns) =>
  [...Object.values(columns)[0]].map((_, row) =>
    Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, cells[row]])),
  );

const manyColumns = (count, cells) => Object.fromEntries(upTo(count).map((index) => [`c${index}`, cells]));

describe("a task's view of a list", () => {
  it("keeps the checksums that are in saved state", () => {
    const view = viewOf(table({ name: "ab", id: [1, 2] }));
    expect(view).to.deep.equal({
      count: 2,
      whole: 2301969102,
      fields: [
        ["id", { inOrder: 2267858894, inAnyOrder: 2662510020, varies: true }],
        ["name", { inOrder: 1776797971, inAnyOrder: 3006354427, varies: true }],
      ],
      readAt: 0,
      tail: [2267858894, 3042736558],
    });
  });

  it("is identical only to that of the same values in the same order", () => {
    const view = viewOf([1, 23]);
    expect(areIdentical(view, viewOf([1, 23]))).to.equal(true);
    for (const other of [viewOf([23, 1]), viewOf([12, 3]), { ...view, count: 3 }]) {
      expect(areIdentical(view, other)).to.equal(false);
    }
  });

  const SAME = {
    "plain values": [
      [1, null],
      [1, null],
    ],
    "a changed field beside an id": [table({ id: "a", state: "x" }), table({ id: "a", state: "y" })],
    "a changed field beside one that varies": [table({ n: "aba", state: "xxx" }), table({ n: "aba", state: "yxx" })],
    "a field that has gone": [table({ id: "ab", state: "xx" }), table({ id: "ab" })],
    "a changed field that only holds `id` in its name": [
      table({ n: "ab", paid: "xx", idle: "xx" }),
      table({ n: "ab", paid: "yx", idle: "yx" }),
    ],
    "an id after many fields": [
      table({ ...manyColumns(30, "x"), id: "a" }),
      table({ ...manyColumns(30, "y"), id: "a" }),
    ],
  };
  for (const [name, [a, b]] of Object.entries(SAME)) {
    it(`has the same items with ${name}`, () => expect(haveSameItems(viewOf(a), viewOf(b))).to.equal(true));
  }

  const DIFFERENT = {
    "other texts that share a letter": [
      ["ax", "bx"],
      ["ay", "by"],
    ],
    "another null": [[null], [0]],
    "only a constant field in common": [table({ n: "ab", shop: "xx" }), table({ n: "cd", shop: "xx" })],
    "the same values in another order": [table({ rank: "ab", n: "xy" }), table({ rank: "ab", n: "yx" })],
    "only a late field in common": [
      table({ ...manyColumns(24, "xx"), n: "ab" }),
      table({ ...manyColumns(24, "yy"), n: "ab" }),
    ],
  };
  for (const id of ["id", "_id", "UUID", "key", "pk"]) {
    DIFFERENT[`another ${id}`] = [table({ rank: "ab", [id]: "pq" }), table({ rank: "ab", [id]: "pr" })];
  }
  for (const [name, [a, b]] of Object.entries(DIFFERENT)) {
    it(`has other items with ${name}`, () => expect(haveSameItems(viewOf(a), viewOf(b))).to.equal(false));
  }

  it("has other items at another count, whatever the checksums", () => {
    expect(haveSameItems(viewOf([1]), { ...viewOf([1]), count: 2 })).to.equal(false);
  });

  it("knows a list that has gained up to 1,000 items at its end", () => {
    const shorter = viewOf(upTo(1500));
    const gains = [1, 1000, 1001].map((gain) => continues(viewOf(upTo(1500 + gain)), shorter));
    expect(gains).to.deep.equal([true, true, false]);
    expect(continues(viewOf([0, 1, 2]), viewOf([1, 2]))).to.equal(false);
  });

  it("knows a grown list by its ids, though other fields have changed", () => {
    const longer = viewOf(table({ state: "yyx", id: "abc" }));
    expect(continues(longer, viewOf(table({ state: "xx", id: "ab" })))).to.equal(true);
    expect(continues(longer, viewOf(table({ state: "yy", id: "ac" })))).to.equal(false);
  });

  it("continues neither an empty list nor one whose end was not kept", () => {
    const withoutTail = (items) => ({ ...viewOf(items), tail: undefined });
    expect(continues(viewOf([1]), viewOf([]))).to.equal(false);
    expect(continues(viewOf([1, 2]), withoutTail([1]))).to.equal(false);
    expect(continues(withoutTail([1, 2]), viewOf([1]))).to.equal(false);
  });
});
