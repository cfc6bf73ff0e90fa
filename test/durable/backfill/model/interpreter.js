// Runs a program as a job's handler would, in one attempt of one task.
import { setImmediate as turn } from "node:timers/promises";
import { source } from "../../../support/source.js";
import { LOOP_KEYS } from "./program.js";

const { backfill, step } = source("src/run/resumable.ts");
const { shard } = source("src/run/shard.ts");
const { defineJob } = source("src/authoring/define-job.ts");
const { invoke } = source("src/authoring/invoke.ts");

export class Interpreter {
  /** The rows and steps that it finished. */
  finished = [];
  /** The backfills whose last call was not complete. */
  incomplete = new Set();
  /** Whether it has come to a backfill or a step. */
  hasBegun = false;
  #limited = new Set();

  /** `faults.strike(where)` is called wherever something can go wrong, and may throw. */
  constructor(world, task, faults) {
    Object.assign(this, { world, task, faults });
  }

  get hasStoppedAtLimit() {
    return this.#limited.size > 0;
  }

  async run(nodes, parent) {
    for (const node of nodes) await this[node.kind](node, `${parent}/${node.name}`);
  }

  async loop(node, path) {
    for (const key of LOOP_KEYS) await this.run(node.body, `${path}/${key}`);
  }

  /** Only a backfill's error is caught. To ignore any other is the job's own affair. */
  async invoke(node, path) {
    try {
      await invoke(defineJob({ handler: () => this.run(node.body, path) }), {}, {});
    } catch (error) {
      if (!node.catches || !/of the backfill failed/.test(error.message)) throw error;
      this.world.noteError(error);
    }
  }

  #finish(path, isProvisional, options) {
    this.world.ledger.noteDone(path, options);
    this.finished.push(path);
    if (isProvisional) this.world.ledger.allowRepeats([path]);
  }

  async step(node, path) {
    this.hasBegun = true;
    const ownPath = `${path}@${this.task.taskIndex}`;
    const result = await step(path, async () => {
      await this.run(node.body, path);
      this.faults.strike("step");
      const holdsIncomplete = [...this.incomplete].some((each) => each.startsWith(`${path}/`));
      this.#finish(ownPath, holdsIncomplete || this.#limited.size > 0 || this.faults.signal.aborted);
      return new Set([ownPath]);
    });
    if (!result.has(ownPath)) this.world.ledger.violations.push(`${ownPath} got the result of ${[...result]}.`);
  }

  #isSharded({ isNested, division }) {
    const { isCareless, usesShard } = this.world.program;
    if (isCareless) return undefined;
    if (isNested || division === "own") return true;
    if (!usesShard) return undefined;
    return division === "part";
  }

  async #runRows(node, rows, followsLimit) {
    const { world, faults } = this;
    for (let turns = world.random.between(0, 2); turns > 0; turns--) await turn();
    for (const row of rows) {
      // Where several items are under way, it cannot be told which of them an inner backfill belongs to.
      if (node.options.concurrency || node.options.batch) world.ledger.allowRepeatsWithin(row, node.body);
      await this.run(node.body, row.path);
      faults.strike("item", row.path);
    }
    const isWithin = (paths) => [...this.incomplete].some((each) => paths.some((path) => each.startsWith(path)));
    const suspects = node.options.concurrency ? [""] : rows.map((row) => `${row.path}/`);
    const isProvisional = followsLimit || (node.body.length > 0 && isWithin(suspects));
    for (const row of rows) {
      row.isPending = false;
      this.#finish(row.path, isProvisional, { isLasting: node.options.whenDone !== undefined });
    }
  }

  async #callBackfill(node, path) {
    const { world, faults } = this;
    const table = world.tableAt(node, path);
    const followsLimit = [...this.#limited].some((each) => each !== path);
    if (followsLimit) world.ledger.allowRepeats(table.everyRow.map((row) => row.path));
    if (node.division === "unrelated") shard(table.rows.flatMap((row) => [row, row]));
    const run = async (unit) => {
      const rows = [unit].flat().map((item) => table.rowOf(item));
      await this.#runRows(node, rows, followsLimit).catch((error) => {
        for (const row of rows) world.ledger.noteFailed(row.path);
        throw error;
      });
    };
    this.hasBegun = true;
    this.incomplete.add(path);
    this.#limited.delete(path);
    const result = await backfill({
      ...node.options,
      ...table.sourceOptions(this.task, () => faults.strike("read")),
      name: node.name,
      key: node.hasKey ? path : undefined,
      isSharded: this.#isSharded(node),
      run,
    });
    const { isComplete } = result;
    if (isComplete) this.incomplete.delete(path);
    else if (node.options.limit || node.body.length > 0) this.#limited.add(path);
    return result;
  }

  async backfill(node, path) {
    const calling = this.#callBackfill(node, path);
    if (node.manner === "catches") return calling.catch((error) => this.world.noteError(error));
    let result = await calling;
    const goesOn = () => node.manner === "loops" && node.body.length === 0 && !result.isComplete && result.failed === 0;
    while (goesOn()) result = await this.#callBackfill(node, path);
  }
}
