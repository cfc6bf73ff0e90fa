import { crc32 } from "node:zlib";
import { UserError } from "../../core/errors.js";
import type { TaskContext } from "../../core/job.js";
import { spellValue } from "../../durable/spelling.js";
import { shardUse } from "../shard.js";
import type { ListedSource } from "./options.js";
import type { Entry, Source } from "./source.js";
import type { Failure, Progress } from "./state.js";

/** An id or a mark is a position from 1, with a checksum: of the item, or of all items up to it. */
export const positionOf = (idOrMark: string | undefined) => Number.parseInt(idOrMark ?? "0", 10);

function changed(): UserError {
  return new UserError("The items are not those that this backfill was begun with, so it cannot go on by position.", {
    hint: "Give it the same items in the same order, or start from the beginning with --restart. For data that changes, use `page` and `cursor`.",
  });
}

export class ItemSource implements Source {
  readonly kind = "items";
  readonly ownCount: number | undefined;

  constructor(
    private readonly options: ListedSource<unknown> & { isSharded?: boolean | undefined },
    private readonly task: TaskContext,
  ) {
    const { items } = options;
    if (!Array.isArray(items)) return;
    const count = this.deals(shardUse().steps)
      ? Math.ceil((items.length - task.taskIndex) / task.taskCount)
      : items.length;
    this.ownCount = Math.max(0, count);
  }

  /** Dealing what `shard` has dealt already would lose most items. `steps` is its count from before the first was read. */
  private deals(steps: number): boolean {
    const { items, isSharded } = this.options;
    const use = shardUse();
    if (this.task.taskCount === 1 || isSharded || use.parts.has(items)) return false;
    if (isSharded === false || use.steps === 0) return true;
    const isMappedPart = Array.isArray(items) && use.lengths.has(items.length);
    if (isMappedPart || use.steps > steps) return false;
    throw new UserError("This job calls shard, and backfill cannot tell whether its items come from that call.", {
      hint: "Pass isSharded: true if they are only this task's items, and isSharded: false if they are all.",
    });
  }

  private async *all(): AsyncGenerator<Entry> {
    const { steps } = shardUse();
    const { taskIndex, taskCount } = this.task;
    let deals: boolean | undefined;
    let position = 0;
    let checksumSoFar = 0;
    for await (const item of this.options.items) {
      deals ??= this.deals(steps);
      const isMine = !deals || position % taskCount === taskIndex;
      // Now, since `run` may change the item.
      const spelling = spellValue(item);
      checksumSoFar = crc32(`${spelling},`, checksumSoFar);
      position++;
      yield { item, id: `${position}:${crc32(spelling)}`, mark: `${position}:${checksumSoFar}`, isMine };
    }
  }

  async *remaining({ mark, ahead }: Progress): AsyncGenerator<Entry[]> {
    const start = positionOf(mark);
    const known = new Map(ahead.map((id) => [positionOf(id), id]));
    let position = 0;
    for await (const entry of this.all()) {
      position++;
      const isSame = position === start ? entry.mark === mark : (known.get(position) ?? entry.id) === entry.id;
      if (!isSame) throw changed();
      known.delete(position);
      yield position > start ? [entry] : [];
    }
    if (position < start || known.size > 0) throw changed();
  }

  async *failed(failures: Failure[]): AsyncGenerator<Entry[]> {
    const wanted = new Map(failures.map(({ id }) => [positionOf(id), id]));
    let position = 0;
    for await (const entry of this.all()) {
      const id = wanted.get(++position);
      if (id !== undefined && id !== entry.id) throw changed();
      yield wanted.delete(position) ? [{ ...entry, isMine: true }] : [];
      if (wanted.size === 0) return;
    }
    throw changed();
  }
}
