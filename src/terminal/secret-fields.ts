// Which of a run's arguments are secrets, and so stay out of history, saved state and hooks.
import { isPlainObject, markedSecretsIn, toJson } from "../../plugins/zod-bridge/index.js";
import type { Schema } from "../core/fields.js";
import { commandLine, shellLine } from "../core/terminal.js";
import { addSecret, mask, maskerOf } from "./masking.js";
import { hidePasswords, isNamedSecret, passwordsIn } from "./secret-names.js";

/** Marked values with their fields' names. A short one, such as a PIN, is a secret only under that name. */
const marked = new Set<string>();

/** The same for a key and for its flag, such as `unlockCode` and `door.unlock-code`. */
const markOf = (key: string, value: unknown) => `${key.replace(/.*\.|[-_]/g, "").toLowerCase()}=${value}`;

/** From now on, the values that the schema marks are secrets. `input` may be raw, converted or validated. */
export function noteMarkedSecrets(schema: Schema | undefined, input: unknown): void {
  for (const { key, text } of markedSecretsIn(schema, input)) {
    if (marked.has(markOf(key, text))) continue;
    marked.add(markOf(key, text));
    addSecret(text);
  }
}

/** Whether the whole of a single value is a secret, by its field's name or mark. */
export function isSecretField(key: string, value: unknown): boolean {
  if (value === undefined || value === null || typeof value === "boolean") return false;
  const mayBeMarked = marked.size > 0 && typeof value !== "object";
  return isNamedSecret(key, value) || (mayBeMarked && marked.has(markOf(key, String(value))));
}

export function holdsSecret(key: string, value: unknown): boolean {
  if (mask(key) !== key) return true;
  if (Array.isArray(value) || value instanceof Set) return [...value].some((item) => holdsSecret(key, item));
  if (isPlainObject(value)) return Object.entries(value).some(([inner, item]) => holdsSecret(inner, item));
  if (value === undefined || value === null || typeof value === "boolean") return false;
  const text = typeof value === "string" ? value : (toJson(value) ?? "");
  return isSecretField(key, value) || passwordsIn(text).length > 0 || mask(text) !== text;
}

/** A copy with `***` in place of each secret. */
export function withoutSecrets(value: unknown, key = ""): unknown {
  if (Array.isArray(value) || value instanceof Set) return [...value].map((item) => withoutSecrets(item, key));
  if (!isPlainObject(value)) return holdsSecret(key, value) ? "***" : value;
  return Object.fromEntries(Object.entries(value).map(([inner, item]) => [mask(inner), withoutSecrets(item, inner)]));
}

/** A shorter number turns up in any message by chance. */
const SHORTEST_NUMBER = 4;

/** The secrets among arguments, as an error message might repeat them. */
export function secretsIn(value: unknown, key = "", outer: unknown[] = []): string[] {
  // A transform may have made a value that contains itself.
  if (outer.includes(value)) return [];
  const within = (item: unknown, name: string) => secretsIn(item, name, [...outer, value]);
  if (Array.isArray(value) || value instanceof Set) return [...value].flatMap((item) => within(item, key));
  if (isPlainObject(value)) return Object.entries(value).flatMap(([inner, item]) => within(item, inner));
  if (value instanceof URL) return passwordsIn(value.href);
  if (typeof value === "number" || typeof value === "bigint") {
    return String(value).length >= SHORTEST_NUMBER && isSecretField(key, value) ? [String(value)] : [];
  }
  if (typeof value !== "string" || value === "") return [];
  return isSecretField(key, value) ? [value] : passwordsIn(value);
}

/** A shorter password, such as "admin", would blank out ordinary words. */
const SHORTEST_INNER_SECRET = 8;

function parsedOrSame(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Hides a loaded secret, and the passwords in its URL or JSON, which an error may repeat alone. */
export function addLoadedSecret(value: string): void {
  addSecret(value);
  // As in postgres://postgres:postgres@db, where the password is no secret.
  const isAlsoAName = (part: string) => value.indexOf(part) !== value.lastIndexOf(part);
  const parts = secretsIn(parsedOrSame(value));
  for (const part of parts) if (part.length >= SHORTEST_INNER_SECRET && !isAlsoAName(part)) addSecret(part);
}

/** Text with `***` in place of known secrets, and of the passwords in URLs. */
export function withoutPasswords(text: string): string {
  return hidePasswords(mask(text));
}

/** A message with `***` in place of each secret among the arguments. */
export function withoutSecretsOf(args: unknown, message: string): string {
  return maskerOf(secretsIn(args))(message);
}

/** A word of a command line as `shellLine` quotes it. */
const SHELL_WORD = /(?:'[^']*'|\\'|[^\s'])+/g;

const unquoted = (word: string) => word.replace(/'([^']*)'|\\(')/g, "$1$2");

function valueWithoutSecrets(text: string, flag: string): string {
  // A switch such as --reset-password is no secret.
  if (text === "true" || text === "false") return text;
  if (isSecretField(flag, text)) return "***";
  try {
    const json = JSON.parse(text);
    if (isPlainObject(json)) return holdsSecret(flag, json) ? JSON.stringify(withoutSecrets(json)) : text;
  } catch {}
  return holdsSecret(flag, text) ? "***" : text;
}

function wordWithoutSecrets(word: string, previous: string): string {
  const [, flag, value] = /^--([^=]+)=(.*)$/s.exec(word) ?? [];
  if (flag !== undefined) return `--${flag}=${valueWithoutSecrets(String(value), flag)}`;
  if (word.startsWith("--")) return word;
  return valueWithoutSecrets(word, /^--([^=]+)$/.exec(previous)?.[1] ?? "");
}

function wordsWithoutSecrets(line: string, args?: unknown): string[] {
  const secrets = secretsIn(args);
  const hide = (word: string) => {
    const shortFlag = /^-[^-]=?(?=.)/.exec(word)?.[0] ?? "";
    if (secrets.includes(word)) return "***";
    return secrets.includes(word.slice(shortFlag.length)) ? `${shortFlag}***` : word;
  };
  const words = (line.match(SHELL_WORD) ?? []).map(unquoted).map(hide);
  return words.map((word, index) => wordWithoutSecrets(word, words[index - 1] ?? ""));
}

/**
 * A line that `shellLine` made, for this platform's shell and with `***` in place of each secret. `args` tells those
 * after a short flag or none.
 */
export function commandWithoutSecrets(line: string, args?: unknown, platform: string = process.platform): string {
  return commandLine(wordsWithoutSecrets(line, args), platform);
}

/** Keeps POSIX quoting on every platform, since any machine may read the saved line. */
export function commandToStore(line: string): string {
  return shellLine(wordsWithoutSecrets(line));
}
