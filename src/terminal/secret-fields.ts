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
function secretsIn(value: unknown, key = ""): string[] {
  if (Array.isArray(value) || value instanceof Set) return [...value].flatMap((item) => secretsIn(item, key));
  if (isPlainObject(value)) return Object.entries(value).flatMap(([inner, item]) => secretsIn(item, inner));
  if (typeof value !== "string" || value === "") return [];
  if (SECRET_NAME.test(key)) return [value];
  return URL_WITH_PASSWORD.exec(value)?.slice(1) ?? [];
}

/** Text with `***` in place of known secrets, and of the passwords in URLs. */
export function withoutPasswords(text: string): string {
  const hide = (url: string, password: string) => `${url.slice(0, -password.length - 1)}***@`;
  return mask(text).replace(new RegExp(URL_WITH_PASSWORD, "g"), hide);
}

/** A message with `***` in place of each secret among the arguments. */
export function withoutSecretsOf(args: unknown, message: string): string {
  // The longest first, so that none leaves a piece of another behind.
  const secrets = secretsIn(args).sort((a, b) => b.length - a.length);
  return secrets.reduce((shown, secret) => shown.replaceAll(secret, "***"), message);
}

/** A word of a command line as `shellLine` quotes it. */
const SHELL_WORD = /(?:'[^']*'|\\'|[^\s'])+/g;

const unquoted = (word: string) => word.replace(/'([^']*)'|\\(')/g, "$1$2");

function valueWithoutSecrets(text: string, flag: string): string {
  // A switch such as --reset-password is no secret.
  if (text === "true" || text === "false") return text;
  if (SECRET_NAME.test(flag)) return "***";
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

/** A line that `shellLine` made, with `***` in place of each secret. */
export function commandWithoutSecrets(line: string): string {
  const words = (line.match(SHELL_WORD) ?? []).map(unquoted);
  return shellLine(words.map((word, index) => wordWithoutSecrets(word, words[index - 1] ?? "")));
}
