import type { Field, Problem, Schema } from "jobwright/plugin";
import { coerce, isPlainObject, Words } from "./coerce.js";
import { inputTypeOf } from "./fields.js";
import { classicMessage, rewordIssue, unrecognizedKeys } from "./messages.js";
import { parse, settingsOf, type ZodIssue } from "./zod-internals.js";

export interface Validated {
  /** What the handler gets. Meaningless while there are problems. */
  value: unknown;
  problems: Problem[];
}

/** Runs a schema, with its refinements and transforms, on a value that is already of the right types. */
export async function validate(schema: Schema | undefined, input: unknown): Promise<Validated> {
  if (!schema) return { value: input, problems: [] };
  const result = await parse(schema, input, classicMessage);
  if (result.success) return { value: result.data, problems: [] };
  return { value: undefined, problems: result.error.issues.flatMap((issue) => problemsOf(issue, input)) };
}

function problemsOf(issue: ZodIssue, input: unknown, parent: Problem["path"] = []): Problem[] {
  const path = [...parent, ...issue.path.map((step) => (typeof step === "number" ? step : String(step)))];
  const given = path.reduce<unknown>((value, step) => (value as Record<string, unknown> | undefined)?.[step], input);
  const isStock = issue.message === "Invalid input";
  if (given === undefined && issue.code !== "custom") {
    return [{ code: "required", path, message: isStock ? "Required" : issue.message }];
  }
  if (issue.code !== "invalid_union" || !isStock) return [{ code: "invalid", path, message: issue.message }];

  // "Invalid input" helps nobody, so say what each option wanted. zod 3 roots these paths at the whole input.
  const options = issue.unionErrors
    ? (issue.unionErrors as { issues: ZodIssue[] }[]).map(({ issues }) => issues.flatMap((i) => problemsOf(i, input)))
    : (issue.errors as ZodIssue[][]).map((issues) => issues.flatMap((i) => problemsOf(i, input, path)));
  const inside = options.filter((problems) => problems.every((problem) => problem.path.length > path.length));
  const nearest = inside.sort((a, b) => a.length - b.length)[0];
  const wanted = [...new Set(options.flat().map((problem) => problem.message))].join("; or ");
  return nearest ?? [{ code: "invalid", path, message: wanted || issue.message }];
}

/** Converts raw values and validates them, reporting everything that is wrong at once. */
export async function coerceAndValidate(
  schema: Schema | undefined,
  raw: unknown,
  earlier: Problem[] = [],
): Promise<Validated> {
  const problems = [...earlier];
  const hints = new Map<string, string>();
  const input = convertInput(schema, raw, problems, hints);
  // A value that was already refused would otherwise be reported again by zod, for a vaguer reason.
  const refused = new Set(problems.filter(({ code }) => code !== "unknown").map(({ path }) => path.join(".")));
  refused.delete("");
  const isNew = ({ path }: Problem) => !path.some((_, end) => refused.has(path.slice(0, end + 1).join(".")));
  try {
    const result = await validate(schema, input);
    const found = result.problems.filter(isNew).map((each) => ({ ...each, hint: hints.get(each.path.join(".")) }));
    return { value: result.value, problems: [...problems, ...found] };
  } catch (error) {
    // A refinement may trip over the very value that was refused.
    if (problems.length === 0) throw error;
    return { value: undefined, problems };
  }
}

/** The input in its declared types, before defaults and transforms: what a task elsewhere needs to be given. */
export function convertInput(
  schema: Schema | undefined,
  raw: unknown,
  problems: Problem[] = [],
  hints?: Map<string, string>,
): unknown {
  const isExact = schema && settingsOf(schema)?.exactJson;
  return coerce(raw, inputTypeOf(schema), { path: [], problems, isExact, hints });
}

/** Checks the words given for one field alone. */
export async function validateField(field: Field, texts: string[]): Promise<Validated> {
  const problems: Problem[] = [];
  const input = coerce(new Words(texts), field.type, { path: [], problems });
  return problems.length > 0 ? { value: undefined, problems } : validate(field.schema, input);
}

const MOST_PROBLEMS_SHOWN = 50;

export function formatProblems(problems: Problem[]): string {
  const isUnknownFlag = (problem: Problem) => problem.code === "unknown" && problem.path.length === 0;
  const unknown = problems.filter(isUnknownFlag);
  const lines = problems.flatMap((problem) => {
    if (!isUnknownFlag(problem)) {
      const place = problem.path.length > 0 ? `--${problem.path.join(".")}: ` : "";
      return [place + problem.message, problem.hint];
    }
    if (problem !== unknown[0]) return [];
    const keys = unknown.map(({ word = "" }) => (word.startsWith("-") ? keyOfFlag(word) : word));
    return [unrecognizedKeys([...new Set(keys)]), ...unknown.map(({ hint }) => hint)];
  });
  const all = lines.flatMap((line) => line?.split("\n") ?? []);
  const hidden = all.length - MOST_PROBLEMS_SHOWN;
  const shown = hidden > 0 ? [...all.slice(0, MOST_PROBLEMS_SHOWN), `… and ${hidden} more`] : all;
  return ["Validation error:", ...shown].join("\n  ");
}

function keyOfFlag(flag: string): string {
  return flag.replace(/^-+/, "").replace(/-+(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Formats a zod 3 or zod 4 error as the command line shows it: one line for each issue. */
export function formatZodError(error: { issues: readonly { path: PropertyKey[]; message: string }[] }): string {
  return formatProblems(
    error.issues.map((issue) => ({
      code: "invalid",
      path: issue.path.map(String),
      message: rewordIssue({ ...issue }),
    })),
  );
}

/** Converts strings to the types that the schema declares. What cannot be converted is left for validation. */
export function coerceToSchema(values: Record<string, unknown>, schema: Schema): Record<string, unknown> {
  const converted = coerce(values, inputTypeOf(schema), { path: [], problems: [] });
  return isPlainObject(converted) ? { ...values, ...converted } : values;
}
