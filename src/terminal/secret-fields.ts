// Which of a run's arguments are secrets, and so stay out of history and saved state.
import { isPlainObject, toJson } from "../../plugins/zod-bridge/index.js";
import { shellLine } from "../core/terminal.js";
import { mask } from "./masking.js";

/** Nobody has told us that these are secrets, but their names say so. A `pageToken` is none. */
const SECRET_NAME = /(password|passwd|passphrase|secret|(api|private|secret)[-_]?key|(^|api|access|auth)[-_]?token)$/i;

const URL_WITH_PASSWORD = /:\/\/[^\s/:@]*:([^\s/@]+)@/;

export function holdsSecret(key: string, value: unknown): boolean {
  if (mask(key) !== key) return true;
  if (Array.isArray(value) || value instanceof Set) return [...value].some((item) => holdsSecret(key, item));
  if (isPlainObject(value)) return Object.entries(value).some(([inner, item]) => holdsSecret(inner, item));
  if (value === undefined || value === null || typeof value === "boolean") return false;
  const text = typeof value === "string" ? value : (toJson(value) ?? "");
  return SECRET_NAME.test(key) || URL_WITH_PASSWORD.test(text) || mask(text) !== text;
}

/** A copy with `***` in place of each secret. */
export function withoutSecrets(value: unknown, key = ""): unknown {
  if (Array.isArray(value) || value instanceof Set) return [...value].map((item) => withoutSecrets(item, key));
  if (!isPlainObject(value)) return holdsSecret(key, value) ? "***" : value;
  return Object.fromEntries(Object.entries(value).map(([inner, item]) => [mask(inner), withoutSecrets(item, inner)]));
}

/** The secrets among arguments, as an error message might repeat them. */
export function secretsIn(value: unknown, key = ""): string[] {
  if (Array.isArray(value) || value instanceof Set) return [...value].flatMap((item) => secretsIn(item, key));
  if (isPlainObject(value)) return Object.entries(value).flatMap(([inner, item]) => secretsIn(item, inner));
  if (typeof value !== "string" || value === "") return [];
  if (SECRET_NAME.test(key)) return [value];
  return URL_WITH_PASSWORD.exec(value)?.slice(1) ?? [];
}

/** A word of a command line as `shellLine` quotes it. */
const SHELL_WORD = /(?:'[^']*'|\\'|[^\s'])+/g;

const unquoted = (word: string) => word.replace(/'([^']*)'|\\(')/g, "$1$2");

function wordWithoutSecrets(word: string, previous: string): string {
  const [, flag, value] = /^(--[^=]+)=(.*)$/s.exec(word) ?? [];
  if (flag !== undefined) return `${flag}=${wordWithoutSecrets(String(value), flag)}`;
  const name = /^--([^=]+)$/.exec(previous)?.[1] ?? "";
  if (word.startsWith("--") || word === "true" || word === "false") return word;
  if (!word.startsWith("{")) return holdsSecret(name, word) ? "***" : word;
  try {
    const json = JSON.parse(word);
    return holdsSecret(name, json) ? JSON.stringify(withoutSecrets(json, name)) : word;
  } catch {
    return holdsSecret(name, word) ? "***" : word;
  }
}

/** A line that `shellLine` made, with `***` in place of each secret. */
export function commandWithoutSecrets(line: string): string {
  const words = (line.match(SHELL_WORD) ?? []).map(unquoted);
  return shellLine(words.map((word, index) => wordWithoutSecrets(word, words[index - 1] ?? "")));
}
