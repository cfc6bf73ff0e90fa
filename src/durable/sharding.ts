// What `shard` and `backfill` share.
import { crc32 } from "node:zlib";

/** Never change this: a key's task must be the same in every release. */
export function hashOfKey(key: unknown): number {
  if (!["string", "number", "bigint"].includes(typeof key)) {
    throw new TypeError(`A shard key must be a string, a number or a bigint, not ${typeof key}.`);
  }
  // CRC32 is linear, so keys that differ little would fall on few tasks without further mixing.
  const crc = crc32(String(key));
  const mixed = Math.imul(crc ^ (crc >>> 16), 0x85ebca6b);
  return (mixed ^ (mixed >>> 13)) >>> 0;
}

/** What `shard` has done in this task, so that `backfill` does not deal the same items again. */
export interface ShardUse {
  /** Counts each call, and each item that an iterable of its has read. */
  steps: number;
  parts: WeakSet<object>;
  /** The array that each part was taken from, and the parts' lengths. */
  wholes: WeakMap<object, readonly unknown[]>;
  lengths: Set<number>;
}
