// What the words of `--read <option>=<value>` mean.
import { checkPath } from "../../plugins/files/index.js";
import { isUserError, messageOf, UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import { closest } from "../core/suggest.js";
import { findFormat } from "./find-format.js";
import type { ReadRecordsOptions } from "./options.js";
import { DateFormat } from "./spelling/date-format.js";

/** One `--read`. For an alias, `option` is `aliases` and `key` is the schema's key. */
export interface ReadSetting {
  word: string;
  option: keyof ReadRecordsOptions;
  key?: string;
  value: unknown;
}

const ALIAS_PREFIX = "aliases.";
const USUAL_FORMATS = ["csv", "tsv", "jsonl", "ndjson", "json", "xlsx", "parquet"];
const USUAL_ENCODINGS = ["utf-8", "utf-16le", "utf-16be", "windows-1252", "iso-8859-1", "shift_jis"];

function refuse(expected: string, text: string, candidates: string[] = []): never {
  const meant = closest(text, candidates);
  throw new UserError(`Expected ${expected}, received '${text}'`, { hint: meant && `Did you mean ${meant}?` });
}

const isOneCharacter = (text: string) => /^[^\r\n]$/u.test(text);

function delimiterOf(text: string): string {
  if (/^(tab|\\t)$/i.test(text)) return "\t";
  if (isOneCharacter(text) && text !== '"') return text;
  // A shell ends the word at a bare ; or |.
  return refuse("tab, or one character such as 'delimiter=;' with its quotes", text);
}

function encodingOf(text: string): string {
  try {
    new TextDecoder(text === "utf16le" ? "utf-16le" : text);
    return text;
  } catch {
    return refuse("an encoding such as windows-1252", text, USUAL_ENCODINGS);
  }
}

function timeZoneOf(text: string): string {
  try {
    new Intl.DateTimeFormat("en", { timeZone: text });
    return text;
  } catch {
    return refuse("a time zone such as Europe/Amsterdam", text, Intl.supportedValuesOf("timeZone"));
  }
}

function dateFormatOf(text: string): string {
  new DateFormat(text);
  return text;
}

function headerOf(text: string): boolean | string[] {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  const names = text.split(",").map((name) => name.trim());
  // These would name a file's one column, which is hardly what was meant.
  const isLikeSwitch = /^(yes|no|none|on|off|\d+)$/i.test(text);
  if (isLikeSwitch || names.includes("")) refuse("false, or the columns' names with commas between them", text);
  return names;
}

function quoteOf(text: string): string | false {
  if (text.toLowerCase() === "false") return false;
  return isOneCharacter(text) ? text : refuse("false or one character", text);
}

function escapeOf(text: string): string {
  // In single quotes, a shell keeps both backslashes.
  if (text === "\\\\") return "\\";
  return isOneCharacter(text) ? text : refuse("one character, such as 'escape=\\' with its quotes", text);
}

const filled = (expected: string) => (text: string) => text || refuse(expected, text);

const READERS: Record<string, (text: string) => unknown> = {
  format: filled("a format's name"),
  encoding: encodingOf,
  delimiter: delimiterOf,
  decimal: (text) => (text === "." || text === "," ? text : refuse("a dot or a comma", text)),
  dateFormat: dateFormatOf,
  timeZone: timeZoneOf,
  sheet: filled("a sheet's name"),
  quote: quoteOf,
  escape: escapeOf,
  header: headerOf,
  nulls: (text) => text,
  rejects: checkPath,
};

function refuseOption(name: string): never {
  const names = [...Object.keys(READERS), `${ALIAS_PREFIX}<key>`];
  const meant = closest(name.replace(/\..*/s, ""), names);
  throw new UserError(`There is no option '${name}'`, {
    hint: meant ? `Did you mean ${meant}?` : `Options: ${names.join(", ")}`,
  });
}

export function settingOf(word: string): ReadSetting {
  const [, name, text = ""] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
  if (name === undefined) refuse("<option>=<value>, such as encoding=windows-1252", word);
  if (name.startsWith(ALIAS_PREFIX) && name !== ALIAS_PREFIX) {
    return { word, option: "aliases", key: name.slice(ALIAS_PREFIX.length), value: filled("a heading")(text) };
  }
  const read = Object.hasOwn(READERS, name) ? READERS[name] : undefined;
  if (!read) refuseOption(name);
  return { word, option: name as ReadSetting["option"], value: read(text) };
}

async function checkFormat(name: string): Promise<void> {
  try {
    await findFormat("the input", name);
  } catch (error) {
    // A format that is known has its own reason, such as a library that is not installed.
    if (!isUserError(error) || USUAL_FORMATS.includes(name)) throw error;
    refuse("a format that a plugin knows, such as csv", name, USUAL_FORMATS);
  }
}

export async function problemsIn(words: readonly string[]): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const word of words) {
    try {
      const { option, value } = settingOf(word);
      if (option === "format") await checkFormat(String(value));
      if (option === "rejects") await findFormat(String(value), undefined);
    } catch (error) {
      if (!isUserError(error)) throw error;
      const [cause, ...steps] = messageOf(error).split("\n");
      problems.push({
        code: "invalid",
        path: ["read"],
        message: `${word}: ${cause}`,
        hint: steps.join(" ") || undefined,
      });
    }
  }
  return problems;
}
