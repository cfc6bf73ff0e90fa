// Finds a table's header, and matches its headings to a schema's keys.
import { UserError } from "../core/errors.js";
import type { Field } from "../core/fields.js";
import type { Cell, TableReadOptions } from "../core/formats.js";
import { closest } from "../core/suggest.js";
import { firstFilled, headerByShape } from "./header-shape.js";
import type { ReadRecordsOptions } from "./options.js";
import { type Reading, readFlag } from "./reading.js";

type FindHeader = TableReadOptions["findHeader"];

/** `User ID`, `user_id` and `userId` are one column. */
export const plain = (heading: string) =>
  heading
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]/gu, "") || heading.trim();

/** Like `plain`, but it keeps signs that may tell two columns apart: `Amount (€)` is not `Amount`, nor `_id` `id`. */
export const words = (heading: string) =>
  heading
    .normalize("NFKC")
    .toLowerCase()
    .replace(/(?<=[\p{L}\p{M}\p{N}])[\s_.-]+(?=[\p{L}\p{N}])/gu, "");

type Aliases = ReadRecordsOptions["aliases"];

export const aliasesOf = (key: string, aliases: Aliases = {}) => (Object.hasOwn(aliases, key) && aliases[key]) || [];

export const headingOf = (cell: Cell) => (cell === undefined ? "" : String(cell).trim());

/** With a schema, the header is the first row that names the most of its keys. */
function headerByKeys(fields: Field[], aliases: Aliases): FindHeader {
  const namesOf = ({ key }: Field) => [key, ...aliasesOf(key, aliases)].map(plain);
  const keys = fields.map(namesOf);
  const required = fields.filter((field) => field.required).map(namesOf);
  const isAmong = (headings: string[]) => (names: string[]) => names.some((name) => headings.includes(name));
  const namesIn = (row: Cell[]) => row.map((cell) => plain(headingOf(cell)));
  return (rows) => {
    const matches = rows.map((row) => keys.filter(isAmong(namesIn(row))).length);
    const most = Math.max(0, ...matches);
    // A first row that names all that is required is the header, even if a record below happens to name more.
    const first = firstFilled(rows);
    const isComplete = (matches[first] ?? 0) > 1 && required.every(isAmong(namesIn(rows[first] ?? [])));
    if (isComplete) return { index: first, score: matches[first] ?? 0 };
    if (most > 0) return { index: matches.indexOf(most), score: most };
    // Still find the likeliest one, for the message about missing columns.
    const { index, score } = headerByShape(rows);
    return { index, score: -1 / (1 + score) };
  };
}

export const headerFinder = (fields: Field[], aliases: Aliases): FindHeader =>
  fields.length > 0 ? headerByKeys(fields, aliases) : headerByShape;

function repeated(place: string, heading: string, indexes: number[]): UserError {
  const numbers = indexes.map((index) => index + 1).join(" and ");
  return new UserError(`${place}: The column "${heading}" is there more than once, as columns ${numbers}.`, {
    hint: "Rename or remove all but one.",
  });
}

const indexesOf = <T>(items: T[], isWanted: (item: T, index: number) => boolean) =>
  items.flatMap((item, index) => (isWanted(item, index) ? index : []));

export function refuseRepeats(headings: string[], place: string): void {
  const twice = headings.find((heading, index) => heading && headings.indexOf(heading) !== index);
  if (twice === undefined) return;
  const indexes = indexesOf(headings, (heading) => heading === twice);
  throw repeated(place, twice, indexes);
}

/** The unused heading that was probably meant for a key: a misspelling, or the key with a word more or less. */
export function lookalike(key: string, unused: string[]): string | undefined {
  const holds = (whole: string, part: string) => plain(part).length >= 3 && plain(whole).includes(plain(part));
  return closest(key, unused) ?? unused.find((heading) => holds(heading, key) || holds(key, heading));
}

const listed = (names: string[]) =>
  names
    .slice(0, 30)
    .map((name) => `"${name}"`)
    .join(", ")
    .slice(0, 500);

function aliasAdvice(keys: string[], unused: string[]): string[] {
  const guesses = keys.flatMap((key) => {
    const meant = lookalike(key, unused);
    return meant ? `Is "${meant}" meant to be "${key}"? Then run with ${readFlag(`aliases.${key}`, meant)}` : [];
  });
  if (guesses.length > 0 || unused.length === 0) return guesses;
  return [`To read a key from another heading, run with ${readFlag(`aliases.${keys[0]}`, "Heading")}`];
}

/** A key's default must not stand in, unnoticed, for a column under another name. */
export function warnOfUnmatched(reading: Reading, keys: string[], unused: string[]): void {
  if (keys.length === 0 || unused.length === 0) return;
  const fact = `${reading.name}: Nothing is read for ${listed(keys)}, and the schema has no key for ${listed(unused)}.`;
  reading.remark("warn", [fact, ...aliasAdvice(keys, unused)].join(" "));
}

function missingColumns(place: string, missing: Field[], headings: string[], unused: string[]): UserError {
  const keys = missing.map(({ key }) => key);
  const names = keys.map((key) => `"${key}"`).join(", ");
  const message = missing.length === 1 ? `The column ${names} is missing.` : `The columns ${names} are missing.`;
  const shown = headings.slice(0, 30).join(", ").slice(0, 500);
  const hint = [...aliasAdvice(keys, unused), `The header has: ${shown}`].join("\n");
  return new UserError(`${place}: ${message}`, { hint });
}

const exactly = (heading: string) => heading.trim();

/** The columns that match any of the names, in the strictest spelling that finds one. */
function candidatesFor(names: readonly string[], headings: string[], spellings: ((name: string) => string)[]) {
  const tiers = spellings.map((spell) => {
    const spelled = names.map(spell);
    return indexesOf(headings, (heading) => heading !== "" && spelled.includes(spell(heading)));
  });
  return tiers.find((indexes) => indexes.length > 0) ?? [];
}

/** Each field's column, if it has one. Throws if a required one is missing. */
export function matchColumns(headings: string[], fields: Field[], reading: Reading): Map<Field, number> {
  const columns = new Map<Field, number>();
  const free = [...headings];
  const plainKeys = fields.map(({ key }) => plain(key));
  const take = (field: Field, names: readonly string[], spellings: ((name: string) => string)[]) => {
    const best = candidatesFor(names, free, spellings);
    const [index] = best;
    if (best.length > 1) throw repeated(reading.place(), field.key, best);
    if (index === undefined) return;
    columns.set(field, index);
    free[index] = "";
  };
  for (const field of fields) take(field, aliasesOf(field.key, reading.options.aliases), [exactly, words, plain]);
  for (const field of fields.filter((each) => !columns.has(each))) {
    // Keys such as a_b and aB are told apart by their exact spelling.
    const hasTwin = plainKeys.filter((other) => other === plain(field.key)).length > 1;
    take(field, [field.key], hasTwin ? [String] : [words, plain]);
  }

  const unused = free.filter(Boolean);
  const absent = fields.filter((field) => !columns.has(field));
  const missing = columns.size === 0 ? absent : absent.filter(({ required }) => required);
  if (missing.length > 0) throw missingColumns(reading.place(), missing, headings, unused);
  const absentKeys = absent.map(({ key }) => key);
  warnOfUnmatched(reading, absentKeys, unused);
  for (const [{ key }, index] of columns) {
    const rivals = unused.filter((heading) => plain(heading) === plain(key));
    if (rivals.length === 0) continue;
    reading.remark("info", `${reading.name}: "${key}" is read from "${headings[index]}", not from ${listed(rivals)}.`);
  }
  return new Map(fields.flatMap((field) => (columns.has(field) ? [[field, columns.get(field) as number]] : [])));
}
