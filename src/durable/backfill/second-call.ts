// A handler may call one backfill again, to go on after its limit or an error. It may also call another backfill that
// has the same name and key by mistake, which must not be given the first one's cursor.
import { inspect } from "node:util";
import { UserError } from "../../core/errors.js";
import { haveSameItems, viewOf } from "../accounts/view.js";
import { spellValue } from "../spelling.js";
import type { AnyOptions, BackfillResult } from "./options.js";

const MOST_EMPTY_PAGES = 100;

export interface EarlierCall {
  /** Kept only while it is incomplete. */
  options: AnyOptions | undefined;
  state: "running" | "incomplete" | "complete";
  /** Whether the handler has learnt that it is incomplete, as it must in order to loop until the end. */
  isSeenIncomplete: boolean;
}

export function twinError(): UserError {
  return new UserError("This run has another backfill with the same name and key.", {
    hint: "Give each a `name` or a `key` of its own. In a loop, use what differs as the key.",
  });
}

/** An incomplete result, which notes when `isComplete` is read. */
export function watchedResult(result: BackfillResult, call: EarlierCall): BackfillResult {
  let { isComplete } = result;
  const watched = {
    ...result,
    get isComplete() {
      call.isSeenIncomplete = true;
      return isComplete;
    },
    set isComplete(value) {
      isComplete = value;
    },
  };
  return Object.defineProperty(watched, inspect.custom, { value: () => ({ ...result, isComplete }) });
}

async function firstListed(list: NonNullable<AnyOptions["list"]>): Promise<readonly unknown[]> {
  let page = await list(undefined);
  for (let pages = 1; page.items.length === 0 && page.next != null && pages < MOST_EMPTY_PAGES; pages++) {
    page = await list(page.next);
  }
  return page.items;
}

/** Gives nothing for a source that cannot be read a second time. */
async function firstItemsOf({ page, list, items }: AnyOptions): Promise<readonly unknown[] | undefined> {
  try {
    if (page) return await page(undefined);
    if (list) return await firstListed(list);
  } catch {}
  return Array.isArray(items) ? items : undefined;
}

function beginAlike(first: readonly unknown[], second: readonly unknown[], options: AnyOptions): boolean {
  if (haveSameItems(viewOf(first), viewOf(second))) return true;
  if (options.page) return false;
  if (options.items && options.id) {
    // Such items may come in any order, and those that are done may be gone.
    const known = new Set(first.map((item) => spellValue(item)));
    return second.length === 0 || second.some((item) => known.has(spellValue(item)));
  }
  // An API's pages may differ in length, and an array may have grown.
  const common = Math.min(first.length, second.length);
  const startOf = (items: readonly unknown[]) => viewOf(items.slice(0, common));
  return common > 0 && haveSameItems(startOf(first), startOf(second));
}

async function haveSameSource(earlier: AnyOptions, options: AnyOptions): Promise<boolean> {
  const sourceOf = ({ page, list, items }: AnyOptions) => page ?? list ?? items;
  if (sourceOf(earlier) === sourceOf(options)) return true;
  const compare = async () => {
    const first = await firstItemsOf(earlier);
    const second = first && (await firstItemsOf(options));
    return !first || !second || beginAlike(first, second, options);
  };
  // A row may change between the two readings.
  return (await compare()) || compare();
}

/** `isNested`: it is called from another backfill's `run`, which may be tried again. */
export async function isSameBackfill(earlier: EarlierCall, options: AnyOptions, isNested: boolean): Promise<boolean> {
  const hasKey = options.key !== undefined;
  if (earlier.state === "complete") return isNested && hasKey;
  if (earlier.state === "running" || !earlier.options) return false;
  const isMeantAgain = hasKey || earlier.isSeenIncomplete || earlier.options.run === options.run;
  return isMeantAgain && haveSameSource(earlier.options, options);
}
