// What history and hooks get of a run's arguments, result and error. All but the secrets is left as it is.
import { toJson } from "../../plugins/zod-bridge/index.js";
import { maskerOf } from "./masking.js";
import { isSecretField, secretsIn, withoutPasswords, withoutSecretsOf } from "./secret-fields.js";

/** A shorter secret turns up inside a result's other values by chance. */
const SHORTEST_INSIDE_DATA = 4;

/** `args` are the arguments whose secrets the text may repeat. */
export function redactedText(text: string, args: unknown): string {
  return withoutPasswords(withoutSecretsOf(args, text));
}

function redactedJson(json: unknown, repeated: string[]): unknown {
  const hideRepeated = maskerOf(repeated.filter((secret) => secret.length >= SHORTEST_INSIDE_DATA));
  const hide = (text: string) => withoutPasswords(hideRepeated(text));
  const copy = (value: unknown, key: string): unknown => {
    if (Array.isArray(value)) return value.map((item) => copy(item, key));
    if (typeof value === "object" && value !== null) {
      return Object.fromEntries(Object.entries(value).map(([inner, item]) => [hide(inner), copy(item, inner)]));
    }
    if (isSecretField(key, value) || repeated.includes(String(value))) return "***";
    return typeof value === "string" ? hide(value) : value;
  };
  return copy(json, "");
}

const asJson = (value: unknown): unknown => JSON.parse(toJson(value ?? null) ?? "null");

/** A copy as JSON values, with `***` for each secret. A URL loses only its password. Throws if JSON cannot hold it. */
export const redacted = (value: unknown) => redactedJson(asJson(value), []);

/** The result itself, unless it holds a secret or repeats one of the arguments'. Then it is a redacted copy. */
export function redactedResult(result: unknown, args: unknown): unknown {
  try {
    const json = asJson(result);
    const safe = redactedJson(json, secretsIn(args));
    return JSON.stringify(safe) === JSON.stringify(json) ? result : safe;
  } catch {
    // What JSON cannot hold cannot be searched, and is not written down by accident either.
    return result;
  }
}
