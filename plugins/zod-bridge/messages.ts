// zod 4 reworded its messages. These are zod 3's, so that a job reads the same on both.
import { host } from "jobwright/plugin";
import { discriminatorValues, type ZodIssue } from "./zod-internals.js";

export function quoted(value: unknown): string {
  if (typeof value === "string") return `'${value.length > 200 ? `${value.slice(0, 200)}…` : value}'`;
  return typeof value === "object" && value !== null ? receivedType(value) : String(value);
}

export function unrecognizedKeys(keys: string[]): string {
  return `Unrecognized key(s) in object: ${keys.map(quoted).join(", ")}`;
}

export function receivedType(value: unknown): string {
  if (value === null) return "null";
  if (Number.isNaN(value)) return "nan";
  if (Array.isArray(value)) return "array";
  return value instanceof Date ? "date" : typeof value;
}

/** `undefined` leaves the wording to zod. */
export function classicMessage(issue: ZodIssue): string | undefined {
  const { input } = issue;
  switch (issue.code) {
    case "invalid_type":
      if (input === undefined) return "Required";
      if (issue.expected === "int") return "Expected integer, received float";
      if (issue.expected === "date" && input instanceof Date) return "Invalid date";
      return `Expected ${{ record: "object", tuple: "array" }[String(issue.expected)] ?? issue.expected}, received ${receivedType(input)}`;
    case "invalid_value": {
      const values = issue.values as unknown[];
      const expected = values.map(quoted).join(" | ");
      if (input === undefined) return "Required";
      if (values.length === 1) {
        return `Invalid literal value, expected ${typeof values[0] === "string" ? JSON.stringify(values[0]) : values[0]}`;
      }
      if (typeof input !== "string") return `Expected ${expected}, received ${receivedType(input)}`;
      return `Invalid enum value. Expected ${expected}, received ${quoted(input)}`;
    }
    case "invalid_union": {
      const values = issue.discriminator === undefined && !issue.note ? undefined : discriminatorValues(issue);
      return values && `Invalid discriminator value. Expected ${values.map(quoted).join(" | ")}`;
    }
    case "unrecognized_keys":
      return unrecognizedKeys(issue.keys as string[]);
    case "not_multiple_of":
      return `Number must be a multiple of ${issue.divisor}`;
    case "invalid_format":
      if (issue.format === "starts_with") return `Invalid input: must start with "${issue.prefix}"`;
      if (issue.format === "ends_with") return `Invalid input: must end with "${issue.suffix}"`;
      if (issue.format === "includes") return `Invalid input: must include "${issue.includes}"`;
      return issue.format === "regex" ? `Invalid: must match ${issue.pattern}` : `Invalid ${issue.format}`;
    case "too_small":
    case "too_big":
      return boundMessage(issue);
    default:
      return undefined;
  }
}

function boundMessage(issue: ZodIssue): string {
  const isMinimum = issue.code === "too_small";
  const bound = isMinimum ? issue.minimum : issue.maximum;
  const inclusive = issue.inclusive !== false;
  if (issue.origin === "string" || issue.origin === "array" || issue.origin === "set") {
    const amount = issue.exact ? "exactly" : isMinimum ? "at least" : "at most";
    return issue.origin === "string"
      ? `String must contain ${amount} ${bound} character(s)`
      : `Array must contain ${amount} ${bound} element(s)`;
  }
  const orEqual = inclusive ? " or equal to" : "";
  if (issue.origin === "date") {
    return `Date must be ${isMinimum ? "greater" : "smaller"} than${orEqual} ${new Date(Number(bound)).toISOString()}`;
  }
  return `Number must be ${isMinimum ? "greater" : "less"} than${orEqual} ${bound}`;
}

const SAMPLE_INPUTS = [undefined, null, Number.NaN, "", 0.5, true, 0n, [], {}, new Date(0)];

/**
 * Rewords an issue from a parse that we did not make. zod 4 has dropped the input by then, so we ask its
 * English locale which kind of input gives this message. If none does, the message is the user's own.
 */
export function rewordIssue(issue: ZodIssue): string {
  const zod = host().zod() as unknown as { locales?: { en(): { localeError(issue: ZodIssue): unknown } } };
  const stock = zod.locales?.en().localeError;
  const inputs = "input" in issue ? [issue.input] : SAMPLE_INPUTS;
  const index = inputs.findIndex((input) => issue.code !== "custom" && stock?.({ ...issue, input }) === issue.message);
  if (index === -1) return issue.message;
  if (issue.code === "invalid_value" && !("input" in issue)) {
    return `Invalid enum value. Expected ${(issue.values as unknown[]).map(quoted).join(" | ")}`;
  }
  return classicMessage({ ...issue, input: inputs[index] }) ?? issue.message;
}
