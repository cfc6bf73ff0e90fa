// One pass over a command line. oclif's parser knows no `--flag=false`, `--db.port` or `--userId`, stops at the
// first mistake, and takes quadratic time.
import { closest, commandLine, type Problem, type ValueType } from "jobwright/plugin";
import { couldHold, takesText } from "./coerce.js";
import { choicesOf } from "./fields.js";
import type { Flag, FlagTable, Spelling } from "./flags.js";
import { resembledFlag, switchValueOf } from "./lookalikes.js";
import { quoted, unrecognizedKeys } from "./messages.js";
import { toBoolean } from "./scalars.js";

export interface GivenFlag {
  flag: Flag;
  /** As it was typed, or a positional field's key. */
  name: string;
  /** A switch has "true" or "false"; an optional value that was left out, none. */
  texts: string[];
}

export interface Positional {
  word: string;
  /** What to write instead, should no field take the word. */
  hint?: string | undefined;
}

/** One use of a flag. */
interface Use extends Spelling {
  name: string;
  /** The value within the flag's own word. `null` is for a letter inside `-abc`, which cannot take the next word. */
  attached: string | null | undefined;
}

/** A word after a switch that could be its value or an argument. */
interface Doubt {
  index: number;
  problem: Problem;
}

export class Scanner {
  readonly given = new Map<string, GivenFlag>();
  readonly positionals: Positional[] = [];
  readonly problems: Problem[] = [];
  readonly doubts: Doubt[] = [];
  private readonly suggestions = new Map<string, string | undefined>();
  private index = 0;

  constructor(
    readonly argv: readonly string[],
    private readonly table: FlagTable,
    /** The places of the doubtful words that are to be read the other way. */
    private readonly reversed: number[] = [],
  ) {}

  scan(): this {
    while (this.next !== undefined) {
      const word = this.take();
      if (word === "--") {
        this.takeRest();
      } else if (/^-[^\d.]/s.test(word)) {
        this.readFlagWord(word);
      } else {
        this.addPositional(word);
        if (this.table.config.passThroughOptions) this.takeRest();
      }
    }
    return this;
  }

  private get next(): string | undefined {
    return this.argv[this.index];
  }

  /** The next word, unless it is a flag. */
  private get nextValue(): string | undefined {
    const { next } = this;
    return next === undefined || isFlag(next, this.table) ? undefined : next;
  }

  private take(): string {
    return this.argv[this.index++] as string;
  }

  private takeRest(): void {
    while (this.next !== undefined) this.positionals.push({ word: this.take() });
  }

  private give({ flag, name }: Use, text: string | undefined): void {
    const id = JSON.stringify([flag.isRunner, flag.path]);
    const earlier = flag.takes === "many" || flag.accumulates ? this.given.get(id) : undefined;
    const entry = earlier ?? { flag, name, texts: [] };
    if (text !== undefined) entry.texts.push(text);
    this.given.set(id, entry);
  }

  private addPositional(word: string): void {
    const meant = resembledFlag(word, this.table);
    // Only a command that allows unknown flags gets here with a plain hyphen.
    const isRefused = meant && (!word.startsWith("-") || this.couldBeFlag(word, meant));
    if (isRefused) this.refuseLookalike(word, meant, [], "put it last, after --");
    else this.positionals.push({ word });
  }

  private refuseLookalike(word: string, meant: string, path: string[], asValue: string): void {
    const message = `${quoted(word)} looks like the flag ${meant}`;
    const hint = `For the flag, type ${meant} with plain hyphens and spaces. For a value, ${asValue}`;
    this.problems.push({ code: "invalid", path, word, message, hint });
  }

  private readFlagWord(word: string): void {
    const [, name = word, attached] = /^(.+?)=(.*)$/s.exec(word) ?? [];
    const long = name.startsWith("--") ? this.table.find(name.slice(2)) : undefined;
    const uses = long ? [{ ...long, name, attached }] : shortFlags(word, this.table);
    if (uses) {
      for (const use of uses) this.readFlag(use);
    } else if (!this.table.config.allowUnknownOption) {
      this.refuseUnknown(name);
      // Its value would only be reported again, as a stray word.
      if (attached === undefined && this.nextValue !== undefined) this.take();
    } else if (word.startsWith("--")) {
      this.positionals.push({ word });
    } else {
      this.addPositional(word);
    }
  }

  private refuseUnknown(name: string): void {
    if (!this.suggestions.has(name)) this.suggestions.set(name, closest(name.replace(/^-+/, ""), this.table.names()));
    const meant = this.suggestions.get(name);
    const hint = meant && `Did you mean --${meant}?`;
    this.problems.push({ code: "unknown", path: [], word: name, message: unrecognizedKeys([name]), hint });
  }

  private readFlag(use: Use): void {
    const { flag, negated, attached } = use;
    if (attached === null) this.give(use, flag.takes === "switch" ? "true" : undefined);
    else if (flag.takes === "switch" || negated) this.readSwitch(use);
    else if (attached !== undefined) this.give(use, attached);
    else if (flag.takes === "optional") this.readOptionalValue(use);
    else this.readValues(use);
  }

  private readSwitch(use: Use): void {
    const text = use.attached ?? this.takeSwitchValue(use) ?? "true";
    const value = toBoolean(text);
    if (value !== undefined) {
      this.give(use, String(use.negated ? !value : value));
    } else if (use.flag.takes === "switch") {
      // Converting it refuses it.
      this.give(use, text);
    } else {
      const hint = `Write ${use.name} alone.`;
      this.problems.push({ code: "invalid", path: use.flag.path, message: `Unexpected value ${quoted(text)}`, hint });
    }
  }

  /** `true` and `false` are read as the switch's value, and a word such as `no` as an argument. Notes where that is in doubt. */
  private takeSwitchValue({ flag, name }: Use): string | undefined {
    const { next: word, index } = this;
    const meant = word === undefined ? undefined : switchValueOf(word);
    if (word === undefined || meant === undefined) return undefined;
    const { positionals, config } = this.table;
    const isExact = toBoolean(word) !== undefined;
    if (isExact && !positionals.some(({ type }) => takesWord(type, word))) return this.take();

    if (positionals.length > 0 || config.allowExcessArguments) {
      const message = `${quoted(word)} could be its value or an argument. Write ${name}=${meant}, or put the argument first`;
      this.doubts.push({ index, problem: { code: "invalid", path: flag.path, word, message } });
    }
    const isValue = this.reversed.includes(index) ? !isExact : isExact;
    if (isValue) {
      this.take();
      return String(meant);
    }
    const hint = `If ${quoted(word)} is the value of ${name}, write ${name}=${meant}`;
    this.positionals.push({ word: this.take(), hint });
    if (config.passThroughOptions) this.takeRest();
    return undefined;
  }

  private readOptionalValue(use: Use): void {
    const { wants, isRunner } = use.flag;
    const word = this.nextValue;
    if (word === undefined) this.give(use, undefined);
    // Of a job's flags, only a boolean with a preset is choosy, and that is a switch to whoever types it.
    else if (wants && !isRunner) this.give(use, this.takeSwitchValue(use));
    else if (wants && !wants(word)) this.give(use, undefined);
    else this.takeValue(use);
  }

  private readValues(use: Use): void {
    const { flag, name } = use;
    if (this.nextValue === undefined) {
      const { next } = this;
      const hint = next && next !== "--" ? `To pass ${next} as its value, write ${name}=${next}` : undefined;
      this.problems.push({ code: "missing-value", path: flag.path, word: name, message: "Expected a value", hint });
      return;
    }
    this.takeValue(use);
    const continuesList = (word: string | undefined) => word !== undefined && !/^-\D/.test(word);
    while (flag.takes === "many" && continuesList(this.nextValue)) this.takeValue(use, { isFurther: true });
  }

  /** A further item of a list is never needed, so there a word that resembles a flag is always refused. */
  private takeValue(use: Use, { isFurther = false } = {}): void {
    const word = this.take();
    const meant = resembledFlag(word, this.table);
    const isRefused = meant && (isFurther || this.couldBeFlag(word, meant, use.flag));
    if (isRefused) this.refuseLookalike(word, meant, use.flag.path, `write ${use.name}=${commandLine([word])}`);
    else this.give(use, word);
  }

  /** Whether the word just taken, as the value of `owner` or as an argument, would be a complete flag once retyped. */
  private couldBeFlag(word: string, meant: string, owner?: Flag): boolean {
    const flag = this.table.find(meant.replace(/^-+/, ""))?.flag;
    const needsValue = flag?.takes === "one" || flag?.takes === "many";
    const mayHoldValue = /[=\s]/.test(word);
    if (!needsValue || mayHoldValue) return true;
    // In `--sort -name users`, the last word is an argument, and --sort would be left without its value.
    const isNeeded = owner?.takes === "one" && /^-[^-]/.test(word) && this.table.positionals.length > 0;
    const value = this.nextValue;
    if (isNeeded || value === undefined) return false;
    return !flag.type || flag.takes === "many" || couldHold(flag.type, [value]);
  }
}

/** Whether a positional of this type could hold the word as text. */
function takesWord(type: ValueType, word: string): boolean {
  if (type.parse) return true;
  if (type.kind === "array" || type.kind === "set") return takesWord(type.element, word);
  if (type.kind === "tuple") return type.items.some((item) => takesWord(item, word));
  if (type.kind === "union") return type.options.some((option) => takesWord(option, word));
  return takesText(type) || Boolean(choicesOf(type)?.includes(word));
}

/** Splits `-vf out` or `-n5`. Gives nothing if a letter is unknown, or if the word is a long flag short of a dash. */
function shortFlags(word: string, table: FlagTable): Use[] | undefined {
  const [name = ""] = word.slice(1).split("=");
  if (word.startsWith("--") || (name.length > 1 && table.find(name))) return undefined;
  const uses: Use[] = [];
  for (let index = 1; index < word.length; index++) {
    const letter = word.charAt(index);
    const spelling = table.find(letter);
    if (!spelling) return undefined;
    const tail = word.slice(index + 1);
    const { takes } = spelling.flag;
    const standsAlone =
      takes === "switch" || (takes === "optional" && table.config.combineFlagAndOptionalValue === false);
    const endsHere = !standsAlone || tail === "" || tail.startsWith("=");
    const value = tail === "" ? undefined : tail.replace(/^=/, "");
    uses.push({ ...spelling, name: `-${letter}`, attached: endsHere ? value : null });
    if (endsHere) break;
  }
  return uses;
}

/** `-7` and `-createdAt` are values. `--anything` and a run of known letters are flags. */
function isFlag(word: string, table: FlagTable): boolean {
  if (word.startsWith("--")) return true;
  const letters = /^-(\p{L}+)(=|$)/u.exec(word)?.[1];
  return letters !== undefined && [...letters].every((letter) => table.find(letter));
}
