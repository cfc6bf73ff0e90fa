import { crc32 } from "node:zlib";
import { getTaskContext, taskOverride } from "./task-context.js";

type KeyOf<T> = (item: T) => string | number | bigint;

/** Never change this: a key's task must be the same in every release. */
function hashOf(key: unknown): number {
  if (!["string", "number", "bigint"].includes(typeof key)) {
    throw new TypeError(`A shard key must be a string, a number or a bigint, not ${typeof key}.`);
  }
  // CRC32 is linear, so keys that differ little would fall on few tasks without further mixing.
  const crc = crc32(String(key));
  const mixed = Math.imul(crc ^ (crc >>> 16), 0x85ebca6b);
  return (mixed ^ (mixed >>> 13)) >>> 0;
}

export const taskOfKey = (key: unknown, taskCount: number) => hashOf(key) % taskCount;

/** What `shard` has done in this task, so that `backfill` does not deal the same items again. */
interface ShardUse {
  /** Counts each call, and each item that an iterable of its has read. */
  steps: number;
  parts: WeakSet<object>;
  /** The array that each part was taken from, and the parts' lengths. */
  wholes: WeakMap<object, readonly unknown[]>;
  lengths: Set<number>;
}

const uses = new WeakMap<object, ShardUse>();

export function shardUse(): ShardUse {
  const task = taskOverride.getStore() ?? process;
  const use = uses.get(task) ?? { steps: 0, parts: new WeakSet(), wholes: new WeakMap(), lengths: new Set() };
  uses.set(task, use);
  return use;
}

/**
 * This task's part of the items; every item goes to exactly one task. They are dealt by position,
 * unless `key` is given. Give one whenever the tasks may see the items in different orders.
 */
export function shard<T>(items: readonly T[], key?: KeyOf<T>): T[];
export function shard<T>(items: AsyncIterable<T>, key?: KeyOf<T>): AsyncIterable<T>;
export function shard<T>(items: Iterable<T>, key?: KeyOf<T>): Iterable<T>;
export function shard<T>(items: Iterable<T> | AsyncIterable<T>, key?: KeyOf<T>): Iterable<T> | AsyncIterable<T> {
  const { taskIndex, taskCount } = getTaskContext();
  const use = shardUse();
  let position = 0;
  const isMine = (item: T) => {
    use.steps++;
    const task = key ? taskOfKey(key(item), taskCount) : position++ % taskCount;
    return task === taskIndex;
  };
  const part = partOf(items, isMine);
  use.steps++;
  use.parts.add(part);
  if (Array.isArray(part)) {
    use.wholes.set(part, items as T[]);
    use.lengths.add(part.length);
  }
  return part;
}

function partOf<T>(
  items: Iterable<T> | AsyncIterable<T>,
  isMine: (item: T) => boolean,
): Iterable<T> | AsyncIterable<T> {
  if (Array.isArray(items)) return items.filter(isMine);
  if (Symbol.asyncIterator in Object(items)) {
    return (async function* () {
      for await (const item of items) if (isMine(item)) yield item;
    })();
  }
  return (function* () {
    for (const item of items as Iterable<T>) if (isMine(item)) yield item;
  })();
}
