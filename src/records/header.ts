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
    .replace(/[^\p{L}\p{N}]/gu, "") || heading;

export const headingOf = (cell: Cell) => (cell === undefined ? "" : String(cell).trim());

const filledIn = (row: Cell[]) => row.filter((cell) => cell !== undefined).length;

const firstFilled = (rows: Cell[][]) => Math.max(0, rows.findIndex(filledIn));

/** With a schema, the header is the first row that names the most of its keys. */
export function headerByKeys(fields: Field[]): FindHeader {
  const keys = fields.map(({ key }) => plain(key));
  return (rows) => {
    const matches = rows.map((row) => {
      const headings = row.map((cell) => plain(headingOf(cell)));
      return keys.filter((key) => headings.includes(key)).length;
    });
    const most = Math.max(0, ...matches);
    if (most > 0) return { index: matches.indexOf(most), score: most };
    // Still find the likeliest one, for the message about missing columns.
    const { index, score } = headerByShape(rows);
    return { index, score: -1 / (1 + score) };
  };
}

/** Without one, it is the first row, unless that is a lone cell above a wider table. */
export const headerByShape: FindHeader = (rows) => {
  const agreement = (index: number) => {
    const below = rows.slice(index + 1).filter(filledIn);
    return below.length === 0 ? 1 : below.filter((row) => row.length === rows[index]?.length).length / below.length;
  };
  const first = firstFilled(rows);
  const isTitle = (row: Cell[]) => filledIn(row.slice(1)) === 0;
  const index = rows.findIndex((row) => !isTitle(row));
  const row = rows[index];
  if (!row) return { index: first, score: 0 };
  const score = 1 + filledIn(row) * agreement(index);
  // No way of splitting that needs a title beats one that fits from the first row on.
  if (index === first) return { index, score: agreement(index) >= 0.5 ? score + 1e6 : score };

  const hasRowsBelow = rows.slice(index + 1).some(filledIn);
  const looksLikeHeader = row.every((cell) => cell === undefined || /\p{L}/u.test(String(cell)));
  return hasRowsBelow && looksLikeHeader && agreement(index) >= 0.5 ? { index, score } : { index: first, score: 0 };
};

function repeated(place: string, heading: string, indexes: number[]): UserError {
  const numbers = indexes.map((index) => index + 1).join(" and ");
  return new UserError(`${place}: The column "${heading}" is there more than once, as columns ${numbers}.`, {
    hint: "Rename or remove all but one.",
  });
}

const indexesOf = <T>(items: T[], isWanted: (item: T, index: number) => boolean) =>
  items.flatMap((item, index) => (isWanted(item, index) ? index : []));

export function refuseRepeats(headings: string[], place: string): void {
  const seen = new Set<string>();
  for (const heading of headings.filter(Boolean)) {
    if (seen.has(heading))
      throw repeated(
        place,
        heading,
        indexesOf(headings, (each) => each === heading),
      );
    seen.add(heading);
  }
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
  const unused = headings.filter((heading, index) => heading && ![...columns.values()].includes(index));
  const guesses = missing.flatMap(({ key }) => {
    const meant = closest(key, unused);
    return meant ? `Is "${meant}" meant to be "${key}"?` : [];
  });
  const names = missing.map(({ key }) => `"${key}"`).join(", ");
  throw new UserError(
    `${place}: ${missing.length === 1 ? "The column" : "The columns"} ${names} ${missing.length === 1 ? "is" : "are"} missing.`,
    {
      hint: [...guesses, `The header has: ${headings.slice(0, 30).join(", ").slice(0, 500)}`].join("\n"),
    },
  );
}
