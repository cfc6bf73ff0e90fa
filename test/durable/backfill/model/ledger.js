// What really ran, kept by the test. It reads nothing of the saved state.
import { LOOP_KEYS } from "./program.js";

export class Ledger {
  violations = [];
  /** The paths of the rows and steps that have run since the last success. */
  #done = new Set();
  /** Those of backfills whose `whenDone` keeps them done after a success. */
  #lasting = new Set();
  #mayRepeat = new Set();
  #exemptPrefixes = new Set();
  #failing = new Set();
  #skipped = new Set();
  everFailed = new Set();

  constructor(checksRepeats) {
    this.checksRepeats = checksRepeats;
  }

  noteDone(path, { isLasting = false } = {}) {
    const isExempt = [...this.#exemptPrefixes].some((prefix) => `${path}/`.startsWith(prefix));
    const isRepeat = this.#done.has(path) && !this.#mayRepeat.has(path) && !isExempt;
    if (isRepeat && this.checksRepeats)
      this.violations.push(`${path} ran again, though nothing but clean stops came between.`);
    this.#mayRepeat.delete(path);
    this.#failing.delete(path);
    this.#done.add(path);
    if (isLasting) this.#lasting.add(path);
  }

  noteFailed(path) {
    this.#failing.add(path);
    this.everFailed.add(path);
  }

  /** A row whose cursor has moved on comes again. */
  noteMoved({ path }) {
    this.#exemptPrefixes.add(`${path}/`);
  }

  noteSkip() {
    for (const path of this.#failing) this.#skipped.add(path);
  }

  allowRepeats(paths = this.#done) {
    for (const path of paths) this.#mayRepeat.add(path);
  }

  /** For good, and not for the row itself. */
  allowRepeatsWithin({ path }, nodes) {
    for (const { name } of nodes) this.#exemptPrefixes.add(`${path}/${name}`);
  }

  #require(path) {
    if (!this.#done.has(path)) this.violations.push(`The run succeeded, but ${path} has not run.`);
  }

  #checkBackfill(node, path, world, since) {
    const isLasting = node.options.whenDone !== undefined;
    const addedBefore = node.options.whenDone === "skip" ? 1 : since.rows;
    for (const row of world.tableAt(node, path).rows) {
      if (row.addedInRun >= addedBefore) continue;
      if (this.#skipped.has(row.path) && isLasting) this.#lasting.add(row.path);
      if (this.#skipped.has(row.path)) continue;
      this.#require(row.path);
      this.#check(node.body, row.path, world, { ...since, rows: since.firstRun, isNested: true });
    }
  }

  /** New rows must run too, unless they are in a step or an item that may have been finished before they came. */
  #check(nodes, parent, world, since) {
    for (const node of nodes) {
      const path = `${parent}/${node.name}`;
      if (node.kind === "backfill") this.#checkBackfill(node, path, world, since);
      if (node.kind === "invoke") this.#check(node.body, path, world, since);
      if (node.kind === "loop") for (const key of LOOP_KEYS) this.#check(node.body, `${path}/${key}`, world, since);
      if (node.kind !== "step") continue;
      this.#check(node.body, path, world, { ...since, rows: since.firstRun });
      if (since.isNested) continue;
      for (let task = 0; task < world.program.taskCount; task++) this.#require(`${path}@${task}`);
    }
  }

  /** The rule. Call it when every task of `lastRun` has succeeded, with every backfill complete. */
  checkSuccess(world, firstRun, lastRun) {
    this.#check(world.program.body, "", world, { firstRun, rows: lastRun, isNested: false });
    this.#done = new Set([...this.#done].filter((path) => this.#lasting.has(path)));
    this.#skipped = new Set([...this.#skipped].filter((path) => this.#lasting.has(path)));
  }
}
