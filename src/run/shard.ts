import { crc32 } from "node:zlib";
import { getTaskContext } from "./task-context.js";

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

/**
 * This task's part of the items; every item goes to exactly one task. They are dealt by position,
 * unless `key` is given. Give one whenever the tasks may see the items in different orders.
 */
export function shard<T>(items: readonly T[], key?: KeyOf<T>): T[];
export function shard<T>(items: AsyncIterable<T>, key?: KeyOf<T>): AsyncIterable<T>;
export function shard<T>(items: Iterable<T>, key?: KeyOf<T>): Iterable<T>;
export function shard<T>(items: Iterable<T> | AsyncIterable<T>, key?: KeyOf<T>): Iterable<T> | AsyncIterable<T> {
  const { taskIndex, taskCount } = getTaskContext();
  let position = 0;
  const isMine = (item: T) => {
    const number = key ? hashOf(key(item)) : position++;
    return number % taskCount === taskIndex;
  };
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
