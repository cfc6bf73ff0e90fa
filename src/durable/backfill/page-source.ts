// `page` and `cursor`: dealt by cursor or id, and resumed after the last settled cursor.
import { UserError } from "../../core/errors.js";
import type { Reading } from "../accounts/account.js";
import { type Cursor, readCursor, showCursor, spellCursor } from "../spelling.js";
import { type Failure, isFinished, type Memo } from "../state/backfill.js";
import { Dealer, spellId } from "./dealer.js";
import type { BackfillSettings, PagedSource } from "./options.js";
import type { Entry, Source, SourceContext } from "./source.js";

const CURSORS_REMEMBERED = 32;

const ORDER_HINT =
  "`page` must give the items strictly after its cursor, in the cursor's order, and no two items may have the same cursor. " +
  "Add a unique column to it, as in [createdAt, id]. A Date holds no microseconds: select such a column as text.";

const isOrdered = (cursor: unknown) =>
  typeof cursor === "number" || typeof cursor === "bigint" || cursor instanceof Date;

/** 1 or -1 for numbers and dates. A database may sort strings and tuples in ways of its own. */
function directionOf(from: Cursor | undefined, to: Cursor): number | undefined {
  if (!isOrdered(from) || !isOrdered(to)) return undefined;
  return (to as number) > (from as number) ? 1 : -1;
}

/** Most cursors are numbers that are never saved, so those are spelled only when needed. */
class PageEntry implements Entry {
  constructor(
    readonly item: unknown,
    private readonly cursor: Cursor,
    private readonly spelling: string | undefined,
    readonly isMine: boolean,
    readonly key?: string,
  ) {}

  get id(): string {
    return this.spelling ?? spellCursor(this.cursor);
  }

  get mark(): string {
    return this.id;
  }

  get movesMark(): boolean {
    return true;
  }
}

function withFirstCursors(known: string[] = [], entries: Entry[]): string[] {
  if (known.length >= CURSORS_REMEMBERED) return known;
  const all = new Set([...known, ...entries.map(({ id }) => id)]);
  return [...all].slice(0, CURSORS_REMEMBERED);
}

export class PageSource implements Source {
  memo: Memo;
  private readonly dealer: Dealer;
  private hasReadPage = false;
  /** The last cursor that was read, and the page after it if that has been asked for early. */
  private next: { after: string | undefined; items?: Promise<readonly unknown[]> } = { after: undefined };

  constructor(
    private readonly options: PagedSource<unknown, Cursor> & BackfillSettings,
    private readonly context: SourceContext,
  ) {
    const { task, saved } = context;
    this.memo = { ...saved.memo };
    this.dealer = new Dealer(task, saved, options.isSharded && saved.dealing !== "key" ? "known" : "key");
  }

  /** A page that `shard` has thinned may be empty before the end, so the whole one is taken in its place. */
  private async fetch(after: string | undefined): Promise<readonly unknown[]> {
    const { shardUse, task } = this.context;
    const { steps } = shardUse;
    const items = await this.context.fetch(() =>
      this.options.page(after === undefined ? undefined : readCursor(after)),
    );
    if (!Array.isArray(items)) throw new UserError(`backfill's page must give an array, not ${typeof items}.`);
    const whole = shardUse.wholes.get(items);
    const isDerived = !whole && !this.hasReadPage && shardUse.steps > steps && task.taskCount > 1;
    this.hasReadPage = true;
    if (isDerived && this.options.isSharded !== false) {
      throw new UserError("backfill's page calls shard, so a page may be empty before the last item.", {
        hint: "Take shard out: backfill deals the items to the tasks by itself.",
      });
    }
    if (whole) this.dealer.dealing = "key";
    return whole ?? items;
  }

  readAhead(): void {
    this.next.items = this.fetch(this.next.after);
    this.next.items.catch(() => {});
  }

  /** An early page that is empty is asked for again, since the last calls may have added items. */
  private async pageAfter(after: string | undefined): Promise<readonly unknown[]> {
    const early = this.next.after === after ? await this.next.items : undefined;
    this.next = { after };
    return early?.length ? early : this.fetch(after);
  }

  private entryOf(item: unknown, cursor: Cursor, spelling: string | undefined): Entry {
    if (!this.options.id) return new PageEntry(item, cursor, spelling, this.dealer.takes(cursor));
    const identity = this.options.id(item);
    const key = spellId(identity);
    return new PageEntry(item, cursor, spelling, this.dealer.takes(identity), key);
  }

  /** A whole page is checked before any of its items runs. */
  private async *pagesAfter(start: string | undefined, memo: Memo): AsyncGenerator<Entry[]> {
    let after = start;
    let earlier = new Set([after]);
    for (;;) {
      const items = await this.pageAfter(after);
      if (items.length === 0) return;
      const ids = new Set<string | undefined>();
      let previous = after === undefined ? undefined : readCursor(after);
      const entries = items.map((item): Entry => {
        const cursor = this.options.cursor(item);
        const isSafeNumber = typeof cursor === "number" && Math.abs(cursor) <= Number.MAX_SAFE_INTEGER;
        const direction = directionOf(previous, cursor);
        // A number that moves on in the known direction cannot be a repeat, and most cursors are such.
        const isStuck = typeof cursor === "number" && cursor === previous;
        const movesOn = isSafeNumber && !isStuck && direction && direction === memo.direction;
        const id = movesOn ? undefined : spellCursor(cursor);
        if (id !== undefined) {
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
        return this.entryOf(item, cursor, id);
      });
      if (after === undefined) memo.first = entries[0]?.id;
      if (after === undefined || memo.start) memo.start = withFirstCursors(memo.start, entries);
      earlier = ids;
      after = entries.at(-1)?.mark;
      this.next = { after };
      yield entries;
    }
  }

  /** A query for pending rows may have new ones before the last cursor. The rows that it began with are then gone. */
  private async beginsElsewhere(): Promise<boolean> {
    const { saved } = this.context;
    const isKept = isFinished(saved) && this.memo.start !== undefined && !saved.skipped;
    if (!isKept || (this.options.whenDone ?? "restart") !== "restart") return false;
    const items = await this.fetch(undefined);
    const isKnown = (item: unknown) => this.memo.start?.includes(spellCursor(this.options.cursor(item)));
    return items.length > 0 && !items.some(isKnown);
  }

  async *remaining(): AsyncGenerator<Entry[]> {
    const startsOver = await this.beginsElsewhere();
    if (startsOver) {
      this.context.startOver();
      this.memo = {};
    }
    yield* this.pagesAfter(startsOver ? undefined : this.context.saved.mark, this.memo);
  }

  /** Reads the page at which each failed, and then the whole source once at most. */
  async *failed(wanted: () => Failure[]): AsyncGenerator<Entry[]> {
    const tried = new Set<string | undefined>();
    const untried = () => wanted().find(({ before }) => !tried.has(before));
    for (let failure = untried(); failure; failure = untried()) {
      tried.add(failure.before);
      const { value: entries = [] } = await this.pagesAfter(failure.before, {}).next();
      // A failure whose place this page has covered is not on the page that starts there either.
      for (const { mark } of entries.slice(0, -1)) tried.add(mark);
      yield entries;
    }
    if (wanted().length === 0) return;
    for await (const entries of this.pagesAfter(undefined, {})) {
      yield entries;
      if (wanted().length === 0) return;
    }
  }

  reading(): Reading {
    return this.dealer.reading();
  }
}
