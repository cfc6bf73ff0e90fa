// Converts a record's values to their declared types, as flags are, and validates it.
import { coerce, isPlainObject, typeOf, validate } from "../../plugins/zod-bridge/index.js";
import type { Problem, Schema } from "../core/fields.js";

export interface Prepared {
  /** What `coerce` takes. */
  raw: unknown;
  /** What was found wrong on the way. */
  problems: Problem[];
  /** The cells that the schema has no key for. */
  extras?: Record<string, unknown> | undefined;
}

export interface Checked {
  value: unknown;
  problems: Problem[];
}

interface StandardSchema {
  validate(input: unknown): { value?: unknown; issues?: unknown } | Promise<unknown>;
}

function valueAt(value: unknown, path: Problem["path"]): unknown {
  return path.reduce((container, step) => (container as Record<string, unknown> | undefined)?.[step], value);
}

/** `coerce` takes out the keys that it does not know. In a file, it is the schema that drops or refuses them. */
function restoreKey(input: unknown, raw: unknown, { path, word = "" }: Problem): void {
  const container = valueAt(input, path);
  if (isPlainObject(container) && word !== "__proto__") container[word] = valueAt(raw, [...path, word]) ?? null;
}

/** Gives a function that checks one record. For speed, that gives a promise only where it must. */
export function recordChecker(schema: Schema): (record: Prepared) => Checked | Promise<Checked> {
  const type = typeOf(schema);
  const standard = schema["~standard"] as unknown as StandardSchema;
  let isAsync = false;

  return ({ raw, problems: earlier, extras }) => {
    const found: Problem[] = [];
    const hints = new Map<string, string>();
    const input = coerce(raw, type, { path: [], problems: found, hints });
    if (extras) Object.assign(input as object, extras);

    const refusals: Problem[] = [];
    for (const problem of found) {
      if (problem.code === "unknown") restoreKey(input, raw, problem);
      else refusals.push(problem);
    }
    if (earlier.length === 0 && refusals.length === 0 && !isAsync) {
      const result = standard.validate(input);
      isAsync = result instanceof Promise;
      // `explain` runs the schema again, and reports what it throws.
      if (result instanceof Promise) result.catch(() => {});
      else if (!result.issues) return { value: result.value, problems: [] };
    }
    return explain(schema, input, withNewColumns(earlier, refusals), hints);
  };
}

/** Each column's first problem is its clearest: the spelling's, then the conversion's, then zod's. */
function withNewColumns(known: Problem[], later: Problem[]): Problem[] {
  const columns = new Set(known.map(({ path }) => path[0]));
  return [...known, ...later.filter(({ path }) => !columns.has(path[0]))];
}

/** zod would only say "received nan". The advice after a hint's first sentence is about command lines. */
function reworded(problem: Problem, hints: Map<string, string>): Problem {
  const hint = hints.get(problem.path.join("."));
  return hint ? { ...problem, message: hint.replace(/(.*is not a number)\..*/s, "$1") } : problem;
}

async function explain(schema: Schema, input: unknown, known: Problem[], hints: Map<string, string>): Promise<Checked> {
  try {
    const { value, problems } = await validate(schema, input);
    const found = problems.map((problem) => reworded(problem, hints));
    return { value, problems: withNewColumns(known, found) };
  } catch (error) {
    // A refinement may trip over the very value that was refused.
    if (known.length === 0) throw error;
    return { value: undefined, problems: known };
  }
}
