// Files for a large service. Their contents are random, so compression does not hide their size.
import { randomBytes } from "node:crypto";

const many = (count, entryOf) => Object.fromEntries(Array.from({ length: count }, (_, n) => entryOf(n)));

function functionSource() {
  const name = `f${randomBytes(6).toString("hex")}`;
  const label = randomBytes(12).toString("hex");
  return `export function ${name}(rows: { id: number }[]): string[] {\n  return rows.map(({ id }) => "${label}" + id);\n}\n`;
}

/** Modules of about 1.5 KB. */
export const manySources = (count) =>
  many(count, (n) => [`src/m${n % 50}/${n}.ts`, Array.from({ length: 12 }, functionSource).join("")]);

/** Files of 10 KB. */
export const manyDataFiles = (count) => many(count, (n) => [`data/d${n % 20}/${n}.bin`, randomBytes(10_000)]);
