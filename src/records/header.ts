// Finds a table's header, and matches its headings to a schema's keys.
import { UserError } from "../core/errors.js";
import type { Field } from "../core/fields.js";
import type { Cell, TableReadOptions } from "../core/formats.js";
import { closest } from "../core/suggest.js";

type FindHeader = TableReadOptions["findHeader"];

/** `User ID`, `user_id` and `userId` are one column. */
const plain = (heading: string) =>
  heading
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]/gu, "") || heading.trim();

export const headingOf = (cell: Cell) => (cell === undefined ? "" : String(cell).trim());

const filledIn = (row: Cell[]) => row.filter((cell) => cell !== undefined).length;

const firstFilled = (rows: Cell[][]) => Math.max(0, rows.findIndex(filledIn));

/** With a schema, the header is the first row that names the most of its keys. */
function headerByKeys(fields: Field[]): FindHeader {
  const keys = fields.map(({ key }) => plain(key));
  const required = fields.filter((field) => field.required).map(({ key }) => plain(key));
  const namesIn = (row: Cell[]) => row.map((cell) => plain(headingOf(cell)));
  return (rows) => {
    const matches = rows.map((row) => {
      const headings = namesIn(row);
      return keys.filter((key) => headings.includes(key)).length;
    });
    const most = Math.max(0, ...matches);
    // A first row that names all that is required is the header, even if a record below happens to name more.
    const first = firstFilled(rows);
    const isComplete = (matches[first] ?? 0) > 1 && required.every((key) => namesIn(rows[first] ?? []).includes(key));
    if (isComplete) return { index: first, score: matches[first] ?? 0 };
    if (most > 0) return { index: matches.indexOf(most), score: most };
    // Still find the likeliest one, for the message about missing columns.
    const { index, score } = headerByShape(rows);
    return { index, score: -1 / (1 + score) };
  };
}

/** The share of the rows below this one that have as many cells. */
function agreementWith(rows: Cell[][], index: number): number {
  const below = rows.slice(index + 1).filter(filledIn);
  const alike = below.filter((row) => row.length === rows[index]?.length);
  return below.length === 0 ? 1 : alike.length / below.length;
}

/** No way of splitting a file that needs a title beats one that fits from the first row on. */
const FITS_FROM_THE_START = 1e6;

/** Without one, it is the first row, unless that is a lone cell above a wider table. */
const headerByShape: FindHeader = (rows) => {
  const first = firstFilled(rows);
  const index = rows.findIndex((row) => filledIn(row.slice(1)) > 0);
  const row = rows[index];
  if (!row) return { index: first, score: 0 };
  const agreement = agreementWith(rows, index);
  const fits = agreement >= 0.5;
  const score = 1 + filledIn(row) * agreement;
  if (index === first) return { index, score: fits ? score + FITS_FROM_THE_START : score };

  const hasRowsBelow = rows.slice(index + 1).some(filledIn);
  const hasOnlyWords = row.every((cell) => cell === undefined || /\p{L}/u.test(String(cell)));
  return fits && hasRowsBelow && hasOnlyWords ? { index, score } : { index: first, score: 0 };
};

export const headerFinder = (fields: Field[]): FindHeader => (fields.length > 0 ? headerByKeys(fields) : headerByShape);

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

function missingColumns(place: string, missing: Field[], headings: string[], unused: string[]): UserError {
  const guesses = missing.flatMap(({ key }) => {
    const meant = closest(key, unused);
    return meant ? `Is "${meant}" meant to be "${key}"?` : [];
  });
  const names = missing.map(({ key }) => `"${key}"`).join(", ");
  const message = missing.length === 1 ? `The column ${names} is missing.` : `The columns ${names} are missing.`;
  const shown = headings.slice(0, 30).join(", ").slice(0, 500);
  return new UserError(`${place}: ${message}`, { hint: [...guesses, `The header has: ${shown}`].join("\n") });
}

/** Each field's column, if it has one. Throws if a required one is missing. */
export function matchColumns(headings: string[], fields: Field[], place: string): Map<Field, number> {
  const columns = new Map<Field, number>();
  const keys = fields.map(({ key }) => key);
  const plainHeadings = headings.map(plain);
  for (const field of fields) {
    const { key } = field;
    // Keys such as a_b and aB are told apart by their exact spelling.
    const hasTwin = keys.some((other) => other !== key && plain(other) === plain(key));
    const indexes = indexesOf(headings, (heading, index) =>
      hasTwin ? heading === key : plainHeadings[index] === plain(key),
    );
    if (indexes.length > 1) throw repeated(place, key, indexes);
    if (indexes[0] !== undefined) columns.set(field, indexes[0]);
  }

  const absent = fields.filter((field) => !columns.has(field));
  const missing = columns.size === 0 ? absent : absent.filter(({ required }) => required);
  if (missing.length === 0) return columns;
  const used = new Set(columns.values());
  const unused = headings.filter((heading, index) => heading && !used.has(index));
  throw missingColumns(place, missing, headings, unused);
}
