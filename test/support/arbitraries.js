import fc from "fast-check";

/** Text that a command line can carry: no NUL, and no half of a surrogate pair. */
export const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 8 }).map((value) => value.replaceAll("\0", "")),
  fc.constantFrom(
    "",
    "007",
    "true",
    "null",
    "-x",
    "--help",
    "--",
    "a,b",
    '"q"',
    "x\ny",
    "$(HOME)",
    "[1]",
    "{}",
    "@file",
    "=",
    " ",
  ),
);

const dates = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
const numbers = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const key = fc.constantFrom("a", "userId", "$", "constructor", "toString", "é");

const scalar = fc.constantFrom(
  { source: "z.string()", values: text, isText: true },
  { source: "z.number()", values: numbers },
  { source: "z.boolean()", values: fc.boolean() },
  { source: "z.bigint()", values: fc.bigInt() },
  { source: "z.date()", values: dates },
  { source: 'z.enum(["1", "true", "-x"])', values: fc.constantFrom("1", "true", "-x") },
);

/** A schema as source text, with an arbitrary of its values. */
const { type } = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    scalar,
    scalar
      .filter(({ isText }) => !isText)
      .map(({ source, values }) => ({ source: `${source}.nullable()`, values: fc.option(values) })),
    tie("type").map((inner) => ({ ...inner, source: `${inner.source}.describe("x").refine(() => true)` })),
    tie("type").map(({ source, values }) => ({
      source: `z.array(${source})`,
      values: fc.array(values, { minLength: 1, maxLength: 3 }),
    })),
    tie("type").map(({ source, values }) => ({
      source: `z.record(z.string(), ${source})`,
      values: fc.dictionary(fc.constantFrom("a", "$", "b.c"), values, { noNullPrototype: true }),
    })),
    fc.tuple(key, tie("type")).map(([name, { source, values }]) => ({
      source: `z.object({ "${name}": ${source} })`,
      values: values.map((value) => ({ [name]: value })),
    })),
  ),
}));

export const typedValue = type.chain(({ source, values }) => values.map((value) => ({ source, value })));

export const toJson = (value) => JSON.stringify(value, (_, item) => (typeof item === "bigint" ? String(item) : item));

/** The words that the manual says give this value. */
export function wordsFor(flag, value) {
  const word = (item) =>
    item instanceof Date ? item.toISOString() : typeof item === "object" ? toJson(item) : String(item);
  return (Array.isArray(value) && !value.some(Array.isArray) ? value : [value]).map(
    (item) => `--${flag}=${word(item)}`,
  );
}
