// A word after a switch may be the switch's value or an argument. This finds out whether the line leaves a choice.
import type { Field, Problem } from "jobwright/plugin";
import { couldHold } from "./coerce.js";
import { isList } from "./fields.js";
import { type FlagTable, kebabCase } from "./flags.js";
import { itemCountsOf } from "./limits.js";
import { placePositionals } from "./positionals.js";
import { Scanner } from "./scanner.js";

/** Whether a field gets a value without a word, as from JSON input or a prompt. */
export type IsSupplied = (key: string) => boolean;

/** Each doubtful word doubles the readings. A line with more than this is refused unread. */
const MOST_READINGS = 256;

function takesAll(field: Field, texts: string[]): boolean {
  if (!couldHold(field.type, texts)) return false;
  if (!isList(field.type)) return true;
  const { least, most } = itemCountsOf(field);
  // One word may be a whole list, as JSON.
  return texts[0]?.startsWith("[") || (texts.length >= least && texts.length <= most);
}

function isImplied({ fields }: FlagTable, key: string): boolean {
  const names = fields.flatMap(({ settings }) => Object.keys(settings.implies ?? {}));
  return names.includes(key) || names.includes(kebabCase(key));
}

/** The schema's refinements are not run here, so a reading that only they would refuse counts as valid. */
function isValid(scan: Scanner, table: FlagTable, isSupplied: IsSupplied): boolean {
  const { placed, left } = placePositionals(scan.positionals, table, [...scan.given.values()]);
  if (left.length > 0 && !table.config.allowExcessArguments) return false;
  return placed.every(({ field, texts }) => {
    if (texts.length > 0) return takesAll(field, texts);
    return !field.required || isSupplied(field.key) || isImplied(table, field.key);
  });
}

/** A problem for each doubtful word that can validly be read otherwise than `usual` has read it. */
export function otherReadings(usual: Scanner, table: FlagTable, isSupplied: IsSupplied): Problem[] {
  const queue = usual.doubts.map((doubt) => [doubt]);
  // The queue grows while it is read, so readings that differ in fewer words come first.
  for (const reversed of queue) {
    if (queue.length > MOST_READINGS) return usual.doubts.map(({ problem }) => problem);
    const places = reversed.map(({ index }) => index);
    const scan = new Scanner(usual.argv, table, places).scan();
    if (isValid(scan, table, isSupplied)) return reversed.map(({ problem }) => problem);
    const later = scan.doubts.filter(({ index }) => index > Math.max(...places));
    queue.push(...later.map((doubt) => [...reversed, doubt]));
  }
  return [];
}
