// Hands out the records of a file's batches of rows. An async generator would cost several promises for each.
import type { Problem } from "../core/fields.js";
import type { Checked } from "./check.js";
import { LookAhead, type Row } from "./reading.js";

const MOST_ROWS_AHEAD = 10_000;
const MOST_CHARACTERS_AHEAD = 8 * 2 ** 20;

export interface RowReader<R extends Row> {
  /** Gives `undefined` for a row that is no record. May throw a `LookAhead`. */
  read(row: R): Checked | Promise<Checked> | undefined;
  /** Sets an invalid record aside, or throws. */
  refuse(row: R, problems: Problem[]): Promise<void>;
  /** Called after the last row. */
  end(): void;
  /** Called once, however the reading ends. */
  close(hasFailed: boolean): Promise<void>;
}

type Step = IteratorResult<unknown, undefined>;

const done = (): Step => ({ done: true, value: undefined });

/** Roughly, in characters. */
function sizeOf(row: Row): number {
  let size = 0;
  const waiting: unknown[] = ["cells" in row ? row.cells : row.value];
  while (waiting.length > 0) {
    const value = waiting.pop();
    size += typeof value === "string" || value instanceof Uint8Array ? value.length : 8;
    if (typeof value !== "object" || value === null || value instanceof Uint8Array) continue;
    for (const item of Object.values(value)) waiting.push(item);
  }
  return size;
}

export class RecordIterator<R extends Row> implements AsyncGenerator<unknown, undefined> {
  private readonly batches: AsyncIterator<R[]>;
  private rows: R[] = [];
  private position = 0;
  /** Batches that were read ahead. */
  private queued: R[][] = [];
  private isAtEnd = false;
  /** A mistake further on in the file waits until the records before it are given. */
  private failure: { error: unknown } | undefined;
  private isClosed = false;
  /** The last of the steps that are under way. A caller may ask for the next before it has the last. */
  private lastStep: Promise<unknown> | undefined;

  constructor(
    batches: AsyncIterable<R[]>,
    private readonly reader: RowReader<R>,
  ) {
    this.batches = batches[Symbol.asyncIterator]();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Step> {
    if (this.lastStep !== undefined || this.position >= this.rows.length) return this.inTurn(() => this.advance());
    const outcome = this.tryRow();
    if (!isRecord(outcome)) return this.inTurn(() => this.advance({ outcome }));
    this.position++;
    return Promise.resolve({ done: false, value: outcome.value });
  }

  return(): Promise<Step> {
    return this.inTurn(() => this.close(false).then(done));
  }

  throw(error: unknown): Promise<Step> {
    return this.inTurn(() => Promise.reject(error));
  }

  private inTurn(work: () => Promise<Step>): Promise<Step> {
    const run = async () => {
      try {
        return await work();
      } catch (error) {
        // A failure to close must not hide the failure that led here.
        await this.close(true).catch(() => {});
        throw error;
      } finally {
        if (this.lastStep === step) this.lastStep = undefined;
      }
    };
    const step: Promise<Step> = (this.lastStep ?? Promise.resolve()).then(run, run);
    this.lastStep = step;
    return step;
  }

  private tryRow(): Outcome {
    try {
      return this.reader.read(this.rows[this.position] as R);
    } catch (error) {
      return error instanceof LookAhead ? error : new Thrown(error);
    }
  }

  /** Goes on to the next valid record. `tried` is what the current row gave, if it was read already. */
  private async advance(tried?: { outcome: Outcome }): Promise<Step> {
    for (let earlier = tried; !this.isClosed; earlier = undefined) {
      if (this.position >= this.rows.length) {
        await this.nextBatch();
        continue;
      }
      const outcome = earlier ? earlier.outcome : this.tryRow();
      if (outcome instanceof Thrown) throw outcome.error;
      if (outcome instanceof LookAhead) {
        await this.lookAhead(outcome);
        continue;
      }
      const row = this.rows[this.position++] as R;
      const checked = outcome instanceof Promise ? await outcome : outcome;
      if (checked?.problems) await this.reader.refuse(row, checked.problems);
      else if (checked) return { done: false, value: checked.value };
    }
    return done();
  }

  /** Queues one more batch, if there is one. */
  private async fetch(): Promise<boolean> {
    if (this.isAtEnd) return false;
    try {
      const step = await this.batches.next();
      if (step.done) this.isAtEnd = true;
      else this.queued.push(step.value);
    } catch (error) {
      this.isAtEnd = true;
      this.failure = { error };
    }
    return !this.isAtEnd;
  }

  private async nextBatch(): Promise<void> {
    if (this.queued.length > 0 || (await this.fetch())) {
      this.rows = this.queued.shift() as R[];
      this.position = 0;
      return;
    }
    if (this.failure) throw this.failure.error;
    this.reader.end();
    await this.close(false);
  }

  private async lookAhead({ settle }: LookAhead): Promise<void> {
    const ahead: R[] = [];
    let size = 0;
    const isFull = () => ahead.length >= MOST_ROWS_AHEAD || size >= MOST_CHARACTERS_AHEAD;
    const take = (rows: R[], start: number) => {
      for (let index = start; index < rows.length && !isFull(); index++) {
        ahead.push(rows[index] as R);
        size += sizeOf(rows[index] as R);
      }
    };
    take(this.rows, this.position);
    for (let index = 0; !isFull() && (index < this.queued.length || (await this.fetch())); index++) {
      take(this.queued[index] as R[], 0);
    }
    try {
      settle(ahead);
    } catch (error) {
      // The rows that would have settled it may lie beyond the mistake.
      throw this.failure ? this.failure.error : error;
    }
  }

  private async close(hasFailed: boolean): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.rows = [];
    this.queued = [];
    try {
      if (!this.isAtEnd) await this.batches.return?.();
    } finally {
      await this.reader.close(hasFailed);
    }
  }
}

class Thrown {
  constructor(readonly error: unknown) {}
}

type Outcome = Checked | Promise<Checked> | LookAhead | Thrown | undefined;

function isRecord(outcome: Outcome): outcome is Checked {
  return outcome !== undefined && "value" in outcome && outcome.problems === undefined;
}
