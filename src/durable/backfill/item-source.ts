// `items` without `id`: dealt and resumed by position, for as long as checksums show that they are the same items.
import { crc32 } from "node:zlib";
import { UserError } from "../../core/errors.js";
import type { Dealing, Reading } from "../accounts/account.js";
import { haveSameItems, type View, Viewer } from "../accounts/view.js";
import { spellValue } from "../spelling.js";
import { type Memo, positionOf } from "../state/backfill.js";
import { extentOf, type Listed } from "./shard-guess.js";
import { type Entry, markAt, type Source, type SourceContext } from "./source.js";

/** How many items of a stream are held back while it is compared with the one that was finished. */
const MOST_HELD_BACK = 10_000;

/** A mark is a position from 1, with a checksum up to there: of this task's items, or in version 1 of all items. */
const OWN_ITEMS = ":own";

function changed(): UserError {
  return new UserError("The items are not those that this backfill was begun with, so it cannot go on by position.", {
    hint: "Give it the same items in the same order, or start from the beginning with --restart. For data that changes, give `id`.",
  });
}

export class ItemSource implements Source {
  readonly ownCount: number | undefined;
  memo: Memo;
  private dealing: Dealing | undefined;
  private view: View | undefined;
  private readonly viewer = new Viewer(Date.now());
  /** The ids of the items that were passed over, by position. Such an item may have been corrected since. */
  private readonly failedIds: Map<number, string>;
  private readonly failedEntries: Entry[] = [];
  private checksumOfAll = 0;

  constructor(
    private readonly options: Listed,
    private readonly context: SourceContext,
  ) {
    const { saved, task, shardUse } = context;
    const passedOver = saved.failures.filter(({ isOpen }) => !isOpen);
    this.failedIds = new Map(passedOver.map(({ id }) => [positionOf(id), id]));
    this.memo = { corrected: { ...saved.memo?.corrected } };
    if (!Array.isArray(options.items)) return;
    const { length } = options.items;
    const share = Math.max(0, Math.ceil((length - task.taskIndex) / task.taskCount));
    this.ownCount = this.decideDealing(shardUse.steps) === "position" ? share : length;
  }

  private decideDealing(steps: number): Dealing {
    if (this.dealing) return this.dealing;
    const extent = extentOf(this.options, this.context, steps);
    this.dealing = extent === "whole" ? "position" : extent;
    return this.dealing;
  }

  /** A corrected item keeps the id under which it failed, so the checksums of earlier runs still hold. */
  private idAt(position: number, spelling: string): string {
    const id = `${position}:${crc32(spelling)}`;
    const { corrected = {} } = this.memo;
    const failedId = this.failedIds.get(position);
    if (failedId !== undefined && failedId !== id) corrected[id] = failedId;
    return corrected[id] ?? id;
  }

  private async *all(): AsyncGenerator<Entry> {
    const { task, shardUse, saved } = this.context;
    const { steps } = shardUse;
    const hasOldMark = saved.mark !== undefined && !saved.mark.endsWith(OWN_ITEMS);
    let position = 0;
    let checksum = 0;
    for await (const item of this.options.items) {
      const isMine = this.decideDealing(steps) !== "position" || position % task.taskCount === task.taskIndex;
      // Now, since `run` may change the item.
      const spelling = spellValue(item);
      this.viewer.add(item, spelling);
      const id = this.idAt(++position, spelling);
      if (isMine) checksum = crc32(`${id},`, checksum);
      if (hasOldMark) this.checksumOfAll = crc32(`${spelling},`, this.checksumOfAll);
      const entry = { item, id, mark: `${position}:${checksum}${OWN_ITEMS}`, isMine };
      if (this.failedIds.has(position)) this.failedEntries.push(entry);
      yield entry;
    }
    this.view = this.viewer.view();
  }

  /** Whether the items up to the saved mark, of which this is the last, are those that were settled. */
  private endsSettledItems(entry: Entry): boolean {
    const { saved, task } = this.context;
    if (entry.mark === saved.mark || `${positionOf(entry.id)}:${this.checksumOfAll}` === saved.mark) return true;
    if (!saved.hasReachedEnd) return false;
    // Changed fields may be the work's own doing, or new work. Where a repeat loses nothing, it is the safe reading.
    if (task.taskCount === 1 && saved.failures.length === 0 && !saved.skipped && saved.cycle === undefined)
      return false;
    if (saved.view) return haveSameItems(saved.view, this.viewer.view());
    // Version 1 kept no view, and checked only the failed items.
    const isAnyCorrected = Object.keys(this.memo.corrected ?? {}).length > 0;
    return task.taskCount === 1 && this.failedIds.size > 0 && !isAnyCorrected;
  }

  /** Finished work whose items have changed is done afresh. A query for pending rows gives other items each time. */
  private startOver(heldBack: Entry[] | undefined): Entry[] {
    const { saved } = this.context;
    if (!saved.hasReachedEnd || saved.failures.length > 0) throw changed();
    this.context.startOver();
    if (heldBack) return heldBack;
    throw new UserError("The items have changed since this backfill finished.", {
      hint: "The same command now runs them from the beginning.",
    });
  }

  async *remaining(): AsyncGenerator<Entry[]> {
    const { saved } = this.context;
    const start = positionOf(saved.mark);
    const ahead = new Map(saved.ahead.map((id) => [positionOf(id), id]));
    const mostHeldBack = Array.isArray(this.options.items) ? start : MOST_HELD_BACK;
    let heldBack: Entry[] | undefined = saved.hasReachedEnd ? [] : undefined;
    let position = 0;
    for await (const entry of this.all()) {
      position++;
      if ((ahead.get(position) ?? entry.id) !== entry.id) throw changed();
      ahead.delete(position);
      if (position <= start && heldBack && heldBack.push(entry) > mostHeldBack) heldBack = undefined;
      if (position < start) yield [];
      else if (position > start) yield [entry];
      else yield this.endsSettledItems(entry) ? [markAt(String(entry.mark))] : this.startOver(heldBack);
    }
    if (ahead.size > 0) throw changed();
    if (position < start) yield this.startOver(heldBack);
  }

  async *failed(): AsyncGenerator<Entry[]> {
    yield this.failedEntries;
  }

  reading(): Partial<Reading> {
    const { saved, task } = this.context;
    // No item has shown how an empty stream is dealt.
    const ifEmpty =
      this.options.isSharded || this.context.shardUse.steps > 0 || task.taskCount === 1 ? "known" : "position";
    return { dealing: this.dealing ?? saved.dealing ?? ifEmpty, view: this.view };
  }
}
