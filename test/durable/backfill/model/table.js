// The rows of one backfill, how they change, and the options that read them.
import { setImmediate as turn } from "node:timers/promises";
import { source } from "../../../support/source.js";
import { isPositional } from "./program.js";

const { shard } = source("src/run/shard.ts");

export class Table {
  rows = [];
  /** With those that were removed. */
  everyRow = [];
  #lastCursor = 0;
  #tokens = 0;

  constructor(node, path, random) {
    Object.assign(this, { node, path, random });
    random.times(0, node.mostRows, () => this.#add(0));
  }

  #add(addedInRun) {
    const at = ++this.#lastCursor;
    const row = { id: at, at, path: `${this.path}#${at}`, addedInRun, isPending: true };
    this.rows.push(row);
    this.everyRow.push(row);
  }

  rowOf({ id }) {
    return this.everyRow.find((row) => row.id === id);
  }

  has(row) {
    return this.rows.includes(row) && (row.isPending || !this.node.isPendingOnly);
  }

  /** Makes one change, of those that the manual says this kind of source survives or refuses. */
  change(run, ledger) {
    const { random, node } = this;
    const row = random.pick(this.rows);
    const how = row ? random.pick(["grow", "shrink", "reorder"]) : "grow";
    if (how === "grow") return this.#add(run);
    const mayReorder = isPositional(node) || node.source.endsWith("+id");
    if (how === "reorder" && !mayReorder) return;
    this.isDisturbed = true;
    this.rows = this.rows.filter((each) => each !== row);
    if (how === "shrink") return;
    if (node.source !== "page+id") return void this.rows.splice(random.between(0, this.rows.length), 0, row);
    row.at = ++this.#lastCursor;
    this.rows.push(row);
    ledger.noteMoved(row);
  }

  #select({ taskIndex, taskCount }, after = 0) {
    const isOwn = ({ id }) => this.node.division !== "own" || id % taskCount === taskIndex;
    const rows = this.rows.filter((row) => this.has(row) && isOwn(row) && row.at > after);
    return rows.map(({ id, at }) => ({ id, at }));
  }

  /** Each token is new, and some pages are empty. */
  #listPage(task, after) {
    const rest = this.#select(task, after);
    const items = rest.slice(0, this.random.between(0, this.node.pageSize));
    const next = { after: items.at(-1)?.at ?? after, nonce: ++this.#tokens };
    return { items, next: items.length < rest.length ? next : undefined };
  }

  /** `beforeRead` may throw, as a database does. */
  sourceOptions(task, beforeRead) {
    const { source: kind, division, pageSize } = this.node;
    const divided = (rows) => (division === "part" ? shard(rows, (row) => row.id) : rows);
    const id = kind === "list" || kind.endsWith("+id") ? (row) => row.id : undefined;
    const read = async (query) => {
      await turn();
      beforeRead();
      return query();
    };
    if (kind === "list") return { id, list: (token) => read(() => this.#listPage(task, token?.after ?? 0)) };
    if (kind.startsWith("items")) return { id, items: divided(this.#select(task)) };
    if (kind.startsWith("page")) {
      const page = (after) => read(() => divided(this.#select(task, after).slice(0, pageSize)));
      return { id, page, cursor: (row) => row.at };
    }
    const rows = this.#select(task);
    async function* stream() {
      for (const row of rows) yield await read(() => row);
    }
    return { id, items: divided(stream()) };
  }
}
