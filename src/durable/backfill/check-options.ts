import { checkKeys } from "../../core/check-keys.js";
import { UserError } from "../../core/errors.js";
import type { AnyOptions } from "./options.js";

const KEYS =
  "page cursor items list id run preview name key whenDone concurrency batch rate pauseWhile retries maxFailures limit total dryRun isSharded".split(
    " ",
  );

const LEAST = { concurrency: 1, batch: 1, retries: 0, maxFailures: 0, limit: 0 };
const MAY_BE_INFINITE = ["maxFailures", "limit"];

const wrong = (name: string, expected: string, value: unknown) =>
  new UserError(
    `backfill's ${name} must be ${expected}, not ${typeof value === "string" ? `"${value}"` : String(value)}.`,
  );

function checkSource({ items, page, cursor, list, id, whenDone }: AnyOptions): void {
  const isIterable =
    typeof items === "object" && (Symbol.iterator in Object(items) || Symbol.asyncIterator in Object(items));
  const isPaged = typeof page === "function" && typeof cursor === "function" && items === undefined && !list;
  const isListed = isIterable && !page && !cursor && !list;
  const hasTokens = typeof list === "function" && !page && !cursor && items === undefined;
  if (!isPaged && !isListed && !hasTokens) {
    throw new UserError(
      "backfill needs either the functions `page` and `cursor`, or an iterable as `items`, or the functions `list` and `id`.",
    );
  }
  if ((hasTokens || id !== undefined) && typeof id !== "function") throw wrong("id", "a function", id);
  if (whenDone !== undefined && !["restart", "skip", "continue"].includes(whenDone))
    throw wrong("whenDone", '"restart", "skip" or "continue"', whenDone);
  if (hasTokens && whenDone === "continue") {
    throw new UserError('A backfill with `list` has no last cursor, so its whenDone cannot be "continue".', {
      hint: "Use `page` and `cursor`, with an order in which new items come last.",
    });
  }
}

/** Jobs run without a type check, and `dryRun: "false"` or `concurrency: NaN` must not be taken for something. */
export function checkOptions(options: AnyOptions): void {
  checkKeys("backfill", options, KEYS);
  checkSource(options);
  const { run, rate, name } = options;
  if (typeof run !== "function") throw wrong("run", "a function", run);
  for (const [key, least] of Object.entries(LEAST)) {
    const value = options[key as keyof typeof LEAST];
    const isWhole = Number.isInteger(value) || (value === Number.POSITIVE_INFINITY && MAY_BE_INFINITE.includes(key));
    if (value !== undefined && !(isWhole && value >= least)) throw wrong(key, `a whole number from ${least}`, value);
  }
  if (rate !== undefined && !(typeof rate === "number" && rate > 0)) throw wrong("rate", "a number above 0", rate);
  if (name !== undefined && typeof name !== "string") throw wrong("name", "a string", name);
  for (const key of ["dryRun", "isSharded"] as const) {
    if (options[key] !== undefined && typeof options[key] !== "boolean")
      throw wrong(key, "true or false", options[key]);
  }
}
