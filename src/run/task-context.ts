import { AsyncLocalStorage } from "node:async_hooks";
import { crc32 } from "node:zlib";
import { UserError } from "../core/errors.js";
import type { TaskContext } from "../core/job.js";

function counter(name: string, fallback: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (!/^\d+$/.test(text)) throw new UserError(`${name} must be a whole number, not "${text}".`);
  return Number(text);
}

/** Lets a test say which task it is, without touching the process's variables. */
export const taskOverride = new AsyncLocalStorage<TaskContext>();

/** Which of a run's parallel tasks this process is. A plain run is task 0 of 1. */
export function getTaskContext(): TaskContext {
  const override = taskOverride.getStore();
  if (override) return override;
  const taskIndex = counter("CLOUD_RUN_TASK_INDEX", 0);
  const taskCount = counter("CLOUD_RUN_TASK_COUNT", 1);
  if (taskIndex >= taskCount) throw new UserError(`There is no task ${taskIndex} in a run of ${taskCount}.`);
  return { taskIndex, taskCount, attempt: counter("CLOUD_RUN_TASK_ATTEMPT", 0) };
}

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
  const isMine = (item: T) => (key ? hashOf(key(item)) : position++) % taskCount === taskIndex;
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
