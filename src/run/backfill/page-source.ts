import { UserError } from "../../core/errors.js";
import type { TaskContext } from "../../core/job.js";
import { readCursor, showCursor, spellCursor } from "../../durable/spelling.js";
import { shardUse, taskOfKey } from "../shard.js";
import type { Cursor, PagedSource } from "./options.js";
import type { Entry, Source } from "./source.js";
import type { Failure, Progress } from "./state.js";

const ORDER_HINT =
  "`page` must give the items strictly after its cursor, in the cursor's order, and no two items may have the same cursor. " +
  "Add a unique column to it, as in [createdAt, id]. A Date holds no microseconds: select such a column as text.";

/** 1 or -1 for numbers and dates. A database may sort strings and tuples in ways of its own. */
function directionOf(from: Cursor | undefined, to: Cursor): number | undefined {
  const isOrdered = (cursor: unknown) =>
    typeof cursor === "number" || typeof cursor === "bigint" || cursor instanceof Date;
  if (!isOrdered(from) || !isOrdered(to)) return undefined;
  return (to as number) > (from as number) ? 1 : -1;
}

export class PageSource implements Source {
  readonly kind = "page";
  memo: NonNullable<Progress["memo"]> = {};
  private hasReadPage = false;

  constructor(
    private readonly options: PagedSource<unknown, Cursor> & { isSharded?: boolean | undefined },
    private readonly task: TaskContext,
  ) {}

  /** A page that `shard` has thinned may be empty before the end, so the whole one is taken in its place. */
  private async fetch(after: string | undefined): Promise<{ items: readonly unknown[]; deals: boolean }> {
    const use = shardUse();
    const { steps } = use;
    const items = await this.options.page(after === undefined ? undefined : readCursor(after));
    if (!Array.isArray(items)) throw new UserError(`backfill's page must give an array, not ${typeof items}.`);
    const whole = use.wholes.get(items);
    const isDerived = !whole && !this.hasReadPage && use.steps > steps && this.task.taskCount > 1;
    this.hasReadPage = true;
    if (isDerived && this.options.isSharded !== false) {
      throw new UserError("backfill's page calls shard, so a page may be empty before the last item.", {
        hint: "Take shard out: backfill deals the items to the tasks by itself.",
      });
    }
    return {
      items: whole ?? items,
      deals: this.task.taskCount > 1 && (whole !== undefined || !this.options.isSharded),
    };
  }

  /** A whole page is checked before any of its items runs. */
  private async *pagesAfter(start: string | undefined): AsyncGenerator<Entry[]> {
    const { memo, task } = this;
    let after = start;
    let earlier = new Set([after]);
    for (;;) {
      const { items, deals } = await this.fetch(after);
      if (items.length === 0) return;
      const ids = new Set<string | undefined>();
      let previous = after === undefined ? undefined : readCursor(after);
      const entries = items.map((item): Entry => {
        const cursor = this.options.cursor(item);
        const id = spellCursor(cursor);
        const direction = directionOf(previous, cursor);
        // A number that moves on in the known direction cannot be a repeat, and most cursors are such.
        const isStuck = typeof cursor === "number" && cursor === previous;
        const movesOn = typeof cursor === "number" && !isStuck && direction && direction === memo.direction;
        if (!movesOn) {
          if (isStuck || ids.has(id) || earlier.has(id) || (after !== undefined && id === memo.first)) {
            throw new UserError(`The cursor ${showCursor(id)} came a second time.`, { hint: ORDER_HINT });
          }
          memo.direction ??= direction;
          if (direction && direction !== memo.direction) {
            throw new UserError(`The cursor ${showCursor(id)} is out of order.`, { hint: ORDER_HINT });
          }
          ids.add(id);
        }
        previous = cursor;
        const key = typeof cursor === "object" ? id : cursor;
        return { item, id, mark: id, isMine: !deals || taskOfKey(key, task.taskCount) === task.taskIndex };
      });
      if (after === undefined) memo.first = entries[0]?.id;
      earlier = ids;
      after = entries.at(-1)?.mark;
      yield entries;
    }
  }

  remaining({ mark, memo }: Progress): AsyncIterable<Entry[]> {
    this.memo = { ...memo };
    return this.pagesAfter(mark);
  }

  async *failed(failures: Failure[], onGone: (failure: Failure) => void): AsyncGenerator<Entry[]> {
    const wanted = new Map(failures.map((failure) => [failure.id, failure]));
    for (const failure of wanted.values()) {
      this.memo = {};
      for await (const entries of this.pagesAfter(failure.before)) {
        yield entries.filter(({ id }) => wanted.delete(id)).map((entry) => ({ ...entry, isMine: true }));
        const last = readCursor(String(entries.at(-1)?.id));
        const hasPassed =
          this.memo.direction !== undefined && directionOf(readCursor(failure.id), last) === this.memo.direction;
        if (!wanted.has(failure.id) || hasPassed) break;
      }
      if (wanted.delete(failure.id)) onGone(failure);
    }
  }
}
