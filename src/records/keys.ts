// Matches the keys of a record such as JSON's to a schema's, at any depth.
import { fieldsOfType, isPlainObject, objectOptions } from "../../plugins/zod-bridge/index.js";
import type { Field, ValueType } from "../core/fields.js";
import { aliasesOf, lookalike, warnOfUnmatched, words } from "./header.js";
import type { ReadRecordsOptions } from "./options.js";
import type { Reading } from "./reading.js";

/** A file may have new keys in every record. */
const MOST_NAMES_KEPT = 1000;

type Values = Record<string, unknown>;

/** Thrown for a record that has two names for one key. */
export class RepeatedKey extends Error {}

export class KeyMatcher {
  readonly fields: Field[];
  private readonly keys: Set<string>;
  private readonly byAlias = new Map<string, string>();
  private readonly byWords = new Map<string, string | undefined>();
  /** Each name in the file that is no key, with the key that it stands for. */
  private readonly meanings = new Map<string, string | undefined>();
  private readonly neverSeen: Set<string>;
  private readonly unused = new Set<string>();

  constructor(
    type: ValueType,
    private readonly reading: Reading,
    aliases?: ReadRecordsOptions["aliases"],
  ) {
    this.fields = fieldsOfType(type);
    this.keys = new Set(this.fields.map(({ key }) => key));
    this.neverSeen = new Set(this.keys);
    for (const key of this.keys) {
      // Keys such as a_b and aB are told apart by their exact spelling.
      this.byWords.set(words(key), this.byWords.has(words(key)) ? undefined : key);
      for (const alias of aliasesOf(key, aliases)) this.byAlias.set(words(alias), key);
    }
  }

  get hasAliases(): boolean {
    return this.byAlias.size > 0;
  }

  noteComplete(): void {
    if (this.neverSeen.size > 0) this.neverSeen.clear();
  }

  private meaningOf(name: string): string | undefined {
    if (this.meanings.has(name)) return this.meanings.get(name);
    const key = this.byAlias.get(words(name)) ?? (this.keys.has(name) ? name : this.byWords.get(words(name)));
    if (this.meanings.size < MOST_NAMES_KEPT) this.meanings.set(name, key);
    return key;
  }

  /** The name that a key has in this record. An alias wins over the key itself, and that over another spelling. */
  namesFor(key: string, record: Values): string[] {
    const names = Object.keys(record).filter((name) => this.meaningOf(name) === key);
    if (names.length < 2) return names;
    const aliased = names.filter((name) => name !== key && this.byAlias.has(words(name)));
    if (aliased.length > 0) return aliased;
    return names.includes(key) ? [key] : names;
  }

  /** Gives the record under the schema's keys. That is the record itself if no name needs to change. */
  match(record: Values): Values {
    let matched = record;
    for (const name of Object.keys(record)) {
      const key = this.meaningOf(name);
      if (key === undefined) this.noteUnused(name, record);
      else this.neverSeen.delete(key);
      if (key === undefined || key === name) continue;
      const [chosen, other] = this.namesFor(key, record);
      if (other !== undefined) throw new RepeatedKey(`Both "${chosen}" and "${other}" stand for "${key}". Keep one.`);
      if (chosen !== name) continue;
      if (matched === record) matched = { ...record };
      // Another name may have moved here already.
      if (!this.keys.has(name) || this.namesFor(name, record).length === 0) delete matched[name];
      matched[key] = record[name];
    }
    return matched;
  }

  private noteUnused(name: string, record: Values): void {
    if (this.unused.has(name) || this.unused.size >= MOST_NAMES_KEPT) return;
    this.unused.add(name);
    const meant = [...this.keys].filter((key) => lookalike(key, [name]) && this.namesFor(key, record).length === 0);
    warnOfUnmatched(this.reading, meant, [name]);
    for (const key of meant) this.neverSeen.delete(key);
  }

  /** Only the end shows that no record has a key. */
  end(): void {
    warnOfUnmatched(this.reading, [...this.neverSeen], [...this.unused]);
  }
}

/** Matches the keys inside a record's values. */
export class NestedKeys {
  private readonly matchers = new Map<ValueType, KeyMatcher>();

  constructor(private readonly reading: Reading) {}

  match(value: unknown, type: ValueType): unknown {
    // The user's function may expect the keys as the file has them.
    if (type.preprocess) return value;
    if (Array.isArray(value)) return "element" in type ? value.map((item) => this.match(item, type.element)) : value;
    if (!isPlainObject(value) || objectOptions(type).length === 0) return value;
    const matcher = this.matchers.get(type) ?? new KeyMatcher(type, this.reading);
    this.matchers.set(type, matcher);
    const matched = { ...matcher.match(value) };
    for (const { key, type: inner } of matcher.fields) {
      if (Object.hasOwn(matched, key)) matched[key] = this.match(matched[key], inner);
    }
    return matched;
  }
}
