// Whether `items` are all the items, or a part that `shard` has made. The run's accounts check each guess.
import { UserError } from "../../core/errors.js";
import type { ListedSource } from "./options.js";
import type { SourceContext } from "./source.js";

export type Listed = ListedSource<unknown> & { isSharded?: boolean | undefined };

/** `steps` is the count of `shard`'s steps from before the first item was read. */
export function extentOf({ items, isSharded }: Listed, { task, shardUse }: SourceContext, steps: number) {
  if (task.taskCount === 1 || isSharded || shardUse.parts.has(items)) return "known";
  if (isSharded === false || shardUse.steps === 0) return "whole";
  const mayBeMappedPart = Array.isArray(items) && shardUse.lengths.has(items.length);
  if (mayBeMappedPart || shardUse.steps > steps) return "guess";
  throw new UserError("This job calls shard, and backfill cannot tell whether its items come from that call.", {
    hint: "Pass isSharded: true if they are only this task's items, and isSharded: false if they are all.",
  });
}
