import { hashOfKey } from "../durable/sharding.js";
import { currentTask, getTaskContext } from "./current-run.js";

type KeyOf<T> = (item: T) => string | number | bigint;

/**
 * This task's part of the items; every item goes to exactly one task. They are dealt by position,
 * unless `key` is given. Give one whenever the tasks may see the items in different orders.
 */
export function shard<T>(items: readonly T[], key?: KeyOf<T>): T[];
export function shard<T>(items: AsyncIterable<T>, key?: KeyOf<T>): AsyncIterable<T>;
export function shard<T>(items: Iterable<T>, key?: KeyOf<T>): Iterable<T>;
export function shard<T>(items: Iterable<T> | AsyncIterable<T>, key?: KeyOf<T>): Iterable<T> | AsyncIterable<T> {
  const { taskIndex, taskCount } = getTaskContext();
  const use = currentTask().shardUse;
  let position = 0;
  const isMine = (item: T) => {
    use.steps++;
    const task = key ? hashOfKey(key(item)) % taskCount : position++ % taskCount;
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
