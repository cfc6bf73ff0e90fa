import { Flags, type Interfaces, Parser } from "@oclif/core";
import { closest, type Problem } from "jobwright/plugin";
import { takesText } from "./coerce.js";
import { isList } from "./fields.js";
import type { Flag, FlagTable, Spelling } from "./flags.js";
import { quoted, unrecognizedKeys } from "./messages.js";

export interface CommandLine {
  /** The words given to each flag. A switch has "true" or "false"; an optional value that was left out, none. */
  flags: { flag: Flag; texts: string[] }[];
  /** The words that are not flags, whether or not a field took them. */
  positionals: string[];
  /** Those of them that no field took. */
  strays: string[];
  problems: Problem[];
}

/** Starts every value that we hand to oclif, which would otherwise take `--name=--help` for two flags. */
const SHIELD = ":";
const NO_VALUE = "!";

/** The value within a flag's own word. `null` is for a letter inside `-abc`, which cannot take the next word either. */
type Attached = string | null | undefined;

/**
 * Reads a command line with oclif's parser. A first pass gives each flag one spelling and one value,
 * because oclif knows no `--flag=false`, `--db.port` or `--userId`, and stops at the first mistake.
 */
export async function readCommandLine(argv: readonly string[], table: FlagTable): Promise<CommandLine> {
  const { words, used, problems } = respell(argv, table);
  const definitions: Interfaces.FlagInput = {};
  for (const name of used.keys()) definitions[name] = Flags.string({ multiple: true, multipleNonGreedy: true });
  // With no `args` declared, oclif never reads stdin to fill one.
  const parsed = await Parser.parse(words, { flags: definitions, strict: false });

  const flags = [...used].map(([name, flag]) => {
    const values = parsed.flags[name] as string[];
    const kept = flag.takes === "many" ? values : values.slice(-1);
    return { flag, texts: kept.filter((value) => value !== NO_VALUE).map((value) => value.slice(SHIELD.length)) };
  });
  const positionals = parsed.raw.filter(({ type }) => type === "arg").map(({ input }) => input.slice(SHIELD.length));
  const strays = placePositionals(positionals, table, flags);
  return { flags, positionals, strays: table.config.allowExcessArguments ? [] : strays, problems };
}

/** Gives the words to the positional fields: required ones get theirs first, and a list what is left. */
function placePositionals(positionals: string[], table: FlagTable, flags: CommandLine["flags"]): string[] {
  const words = [...positionals];
  const open = table.positionals.filter(({ key }) => !flags.some(({ flag }) => !flag.isRunner && flag.path[0] === key));
  for (const [index, { key, type, required }] of open.entries()) {
    const spare = words.length - open.slice(index + 1).filter((field) => field.required).length;
    const count = Math.max(required ? 1 : 0, isList(type) ? spare : Math.min(spare, 1));
    if (count > 0 && words.length > 0)
      flags.push({ flag: { path: [key], takes: "many" }, texts: words.splice(0, count) });
  }
  return words;
}

function respell(argv: readonly string[], table: FlagTable) {
  const words: string[] = [];
  const used = new Map<string, Flag>();
  const problems: Problem[] = [];
  const rest = [...argv].reverse();
  const nextIsValue = () => rest.length > 0 && !looksLikeFlag(rest.at(-1) as string, table);
  const give = (flag: Flag, value: string | undefined) => {
    const name = Buffer.from(JSON.stringify([flag.isRunner, flag.path])).toString("hex");
    used.set(name, flag);
    words.push(`--${name}`, value === undefined ? NO_VALUE : SHIELD + value);
  };

  const read = (word: string, { flag, negated }: Spelling, attached: Attached) => {
    const next = rest.at(-1) ?? "";
    if (attached === null) {
      give(flag, flag.takes === "switch" ? "true" : undefined);
    } else if (flag.takes === "switch" || negated) {
      const takesNext = attached === undefined && (next === "true" || next === "false");
      if (
        takesNext &&
        table.positionals.some(({ type }) => takesText(isList(type) && "element" in type ? type.element : type))
      ) {
        const message = `'${next}' could be its value or an argument. Write ${word}=${next}, or put the argument first`;
        problems.push({ code: "invalid", path: flag.path, message });
      }
      const value = attached ?? (takesNext ? (rest.pop() as string) : "true");
      give(flag, negated ? ({ true: "false", false: "true" }[value] ?? value) : value);
    } else if (attached !== undefined) {
      give(flag, attached);
    } else if (flag.takes === "optional") {
      give(flag, nextIsValue() && (flag.wants?.(next) ?? true) ? rest.pop() : undefined);
    } else if (nextIsValue()) {
      do give(flag, rest.pop());
      while (flag.takes === "many" && nextIsValue() && !/^-\D/.test(rest.at(-1) as string));
    } else {
      const hint = next && next !== "--" ? `To pass ${next} as its value, write ${word}=${next}` : undefined;
      problems.push({ code: "missing-value", path: flag.path, word, message: "Expected a value", hint });
    }
  };

  for (let word = rest.pop(); word !== undefined; word = rest.pop()) {
    if (word === "--") {
      while (rest.length > 0) words.push(SHIELD + rest.pop());
    } else if (!/^-[^\d.]/s.test(word)) {
      words.push(SHIELD + word);
      while (table.config.passThroughOptions && rest.length > 0) words.push(SHIELD + rest.pop());
    } else {
      const [, name = word, attached] = /^(.+?)=(.*)$/s.exec(word) ?? [];
      const long = name.startsWith("--") ? table.find(name.slice(2)) : undefined;
      const found = long ? [{ name, spelling: long, attached }] : shortFlags(word, table);
      for (const each of found ?? []) read(each.name, each.spelling, each.attached);
      if (found) continue;
      if (table.config.allowUnknownOption) {
        words.push(SHIELD + word);
        continue;
      }
      const meant = closest(name.replace(/^-+/, ""), table.names());
      problems.push({
        code: "unknown",
        path: [],
        word: name,
        message: unrecognizedKeys([name]),
        hint: meant && `Did you mean --${meant}?`,
      });
      // Its value would only be reported again, as a stray word.
      if (attached === undefined && nextIsValue()) rest.pop();
    }
  }
  return { words, used, problems };
}

/** Splits `-vf out` or `-n5`. Gives nothing if a letter is unknown, or if the word is a long flag short of a dash. */
function shortFlags(word: string, table: FlagTable) {
  const [name = ""] = word.slice(1).split("=");
  if (word.startsWith("--") || (name.length > 1 && table.find(name))) return undefined;
  const found: { name: string; spelling: Spelling; attached: Attached }[] = [];
  for (let index = 1; index < word.length; index++) {
    const spelling = table.find(word.charAt(index));
    if (!spelling) return undefined;
    const tail = word.slice(index + 1);
    const { takes } = spelling.flag;
    const standsAlone =
      takes === "switch" || (takes === "optional" && table.config.combineFlagAndOptionalValue === false);
    const endsHere = !standsAlone || tail === "" || tail.startsWith("=");
    const attached = endsHere ? (tail === "" ? undefined : tail.replace(/^=/, "")) : null;
    found.push({ name: `-${word.charAt(index)}`, spelling, attached });
    if (endsHere) break;
  }
  return found;
}

/** `-7` and `-createdAt` are values. `--anything` and a run of known letters are flags. */
function looksLikeFlag(word: string, table: FlagTable): boolean {
  if (word.startsWith("--")) return true;
  const letters = /^-(\p{L}+)(=|$)/u.exec(word)?.[1];
  return letters !== undefined && [...letters].every((letter) => table.find(letter));
}

export function strayProblem(word: string): Problem {
  return { code: "stray", path: [], word, message: `Unexpected argument ${quoted(word)}` };
}
