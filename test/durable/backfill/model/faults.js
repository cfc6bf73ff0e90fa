// What goes wrong in one attempt of one task.

const KINDS = ["items", "items", "read", "step", "signal", "kill", "store", "lost reply", "late"];

export class Faults {
  #controller = new AbortController();
  #moments = 0;
  #storeFailures = 0;
  #badRows = new Map();
  signal = this.#controller.signal;
  /** It was killed or its store failed, so it may have finished more than it saved. */
  isUnclean = false;
  isDead = false;

  /** `onMoment` lets the world change while the task works. */
  constructor(random, isCalm, onMoment) {
    this.random = random;
    this.onMoment = onMoment;
    this.kinds = isCalm ? [] : random.times(0, 2, () => random.pick(KINDS));
    this.at = random.between(0, random.pick([10, 40, 120]));
  }

  abort(error) {
    this.#controller.abort(error);
  }

  #isDue(kind) {
    return this.kinds.includes(kind) && this.#moments === this.at;
  }

  #pass() {
    this.#moments++;
    this.onMoment();
    if (this.#isDue("signal")) this.abort(new Error("signal"));
    if (this.#isDue("store") || this.#isDue("lost reply")) this.#storeFailures = this.random.pick([1, 2, 5, 1000]);
    if (this.#isDue("kill")) {
      this.isDead = true;
      this.isUnclean = true;
      this.abort(new Error("kill"));
    }
    if (this.isDead) throw new Error("kill");
  }

  #isBad(row) {
    if (!this.#badRows.has(row)) this.#badRows.set(row, this.random.chance(0.15));
    return this.#badRows.get(row);
  }

  strike(where, row) {
    this.#pass();
    if (where === "item" && this.kinds.includes("items") && this.#isBad(row)) throw new Error(`bad row ${row}`);
    if (this.kinds.includes(where) && this.random.chance(where === "read" ? 0.1 : 0.7))
      throw new Error(`${where} fault`);
  }

  /** A request that fails may have been carried out all the same. */
  async request(send) {
    this.#pass();
    if (this.#storeFailures === 0) return send();
    this.#storeFailures--;
    this.isUnclean = true;
    if (this.kinds.includes("lost reply")) await send();
    throw new Error("store fault");
  }
}
