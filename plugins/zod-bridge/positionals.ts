import type { Field } from "jobwright/plugin";
import { isList } from "./fields.js";
import type { FlagTable } from "./flags.js";
import type { GivenFlag, Positional } from "./scanner.js";

interface Placement {
  /** Each positional field that no flag has given, with its words, if it got any. */
  placed: { field: Field; texts: string[] }[];
  left: Positional[];
}

/** Gives the words to the positional fields: required ones get theirs first, and a list what is left. */
export function placePositionals(positionals: Positional[], table: FlagTable, flags: GivenFlag[]): Placement {
  const left = [...positionals];
  const open = table.positionals.filter(({ key }) => !flags.some(({ flag }) => !flag.isRunner && flag.path[0] === key));
  const placed = open.map((field, index) => {
    const spare = left.length - open.slice(index + 1).filter(({ required }) => required).length;
    const count = Math.max(field.required ? 1 : 0, isList(field.type) ? spare : Math.min(spare, 1));
    return { field, texts: left.splice(0, count).map(({ word }) => word) };
  });
  return { placed, left };
}
