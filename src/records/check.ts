// Finishes a record's conversion, and validates it.
import { coerce, isPlainObject, typeOf, validate, Words } from "../../plugins/zod-bridge/index.js";
import { Refusal } from "../../plugins/zod-bridge/scalars.js";
import type { Problem, Schema, ValueType } from "../core/fields.js";
import { type Declared, Items } from "./convert.js";

export interface Checked {
  value: unknown;
  /** Absent for a valid record. */
  problems?: Problem[] | undefined;
}

interface StandardSchema {
  validate(input: unknown): { value?: unknown; issues?: unknown } | Promise<unknown>;
}

/** What was found wrong with a record before the schema saw it. */
interface Findings {
  problems: Problem[];
  hints: Map<string, string>;
}

function valueAt(value: unknown, path: Problem["path"]): unknown {
  return path.reduce((container, step) => (container as Record<string, unknown> | undefined)?.[step], value);
}

/** `coerce` takes out the keys that it does not know. In a file, it is the schema that drops or refuses them. */
function restoreKey(input: unknown, raw: unknown, path: Problem["path"], key: string): void {
  const container = valueAt(input, path);
  if (isPlainObject(container) && key !== "__proto__") container[key] = valueAt(raw, [...path, key]) ?? null;
}

const SCALARS = ["string", "number", "bigint", "boolean", "date"];

/** Checks one record after another: `begin`, then its values, then `check`. */
export class RecordChecker {
  private readonly type: ValueType;
  private readonly standard: StandardSchema;
  /** In a union of objects, a key's type depends on the rest of the record. */
  private readonly isByKey: boolean;
  private isAsync = false;
  private findings: Findings | undefined;

  constructor(private readonly schema: Schema) {
    this.type = typeOf(schema);
    this.standard = schema["~standard"] as unknown as StandardSchema;
    this.isByKey = this.type.kind === "object";
  }

  begin(): void {
    this.findings = undefined;
  }

  private found(): Findings {
    this.findings ??= { problems: [], hints: new Map() };
    return this.findings;
  }

  /** Not left to zod, whose `z.coerce` makes 0, false or "undefined" of an absent value. */
  noteAbsent(key: string, { type, required }: Declared): void {
    if (!required || type.nullable || type.preprocess || !SCALARS.includes(type.kind)) return;
    this.found().problems.push({ code: "required", path: [key], message: "Required" });
  }

  /** Takes what a converter gave for a cell, and gives the value for the schema. */
  finish(key: string, type: ValueType, converted: unknown, cell: unknown): unknown {
    if (converted instanceof Words) return this.coerceValue(key, type, converted);
    if (converted instanceof Items) return this.coerceValue(key, type, converted.items);
    if (!(converted instanceof Refusal)) return converted;
    this.found().problems.push({ code: "invalid", path: [key], message: converted.message, hint: converted.hint });
    return cell;
  }

  coerceValue(key: string, type: ValueType, raw: unknown): unknown {
    return this.isByKey ? this.coerce(raw, type, [key]) : raw;
  }

  private coerce(raw: unknown, type: ValueType, path: Problem["path"]): unknown {
    const { problems, hints } = this.found();
    const found: Problem[] = [];
    const input = coerce(raw, type, { path, problems: found, hints });
    if (found.length === 0) return input;
    const refusals: Problem[] = [];
    for (const problem of found) {
      if (problem.code === "unknown") restoreKey(input, raw, problem.path.slice(path.length), problem.word ?? "");
      else refusals.push(problem);
    }
    this.found().problems = withNewColumns(problems, refusals);
    return input;
  }

  /** For speed, this gives a promise only where it must. */
  check(record: unknown): Checked | Promise<Checked> {
    const input = this.isByKey ? record : this.coerce(record, this.type, []);
    const { findings } = this;
    if (!this.isAsync && (findings === undefined || findings.problems.length === 0)) {
      const result = this.standard.validate(input);
      this.isAsync = result instanceof Promise;
      // `explain` runs the schema again, and reports what it throws.
      if (result instanceof Promise) result.catch(() => {});
      else if (!result.issues) return result as Checked;
    }
    return explain(this.schema, input, this.found());
  }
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

async function explain(schema: Schema, input: unknown, { problems: known, hints }: Findings): Promise<Checked> {
  try {
    const { value, problems } = await validate(schema, input);
    const found = problems.map((problem) => reworded(problem, hints));
    const all = withNewColumns(known, found);
    return all.length > 0 ? { value: undefined, problems: all } : { value };
  } catch (error) {
    // A refinement may trip over the very value that was refused.
    if (known.length === 0) throw error;
    return { value: undefined, problems: known };
  }
}
