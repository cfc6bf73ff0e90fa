// What the parts of one read share.
import { fileLog } from "../../plugins/files/index.js";
import { UserError } from "../core/errors.js";
import type { TableRow, ValueRow } from "../core/formats.js";
import type { ReadRecordsOptions } from "./options.js";
import { DateFormat } from "./spelling/date-format.js";
import { Zone } from "./spelling/zones.js";

export type Row = TableRow | ValueRow;

/** A file may give cause for a remark in every row. */
const MOST_REMARKS = 100;

export class Reading {
  /** The line of the row that is being read. */
  line = 0;
  /** A file of rejects has lost the rows that showed its spelling, so nothing is guessed there. */
  isOfRejects = false;
  readonly dateFormat: DateFormat | undefined;
  readonly zone: Zone | undefined;
  readonly nulls: ReadonlySet<unknown> | undefined;
  /** For each column of numbers: whether it has decimal commas, as far as these rows and the earlier ones show. */
  readonly commaFinders: ((rows: Row[]) => boolean)[] = [];
  private readonly log = fileLog();
  private readonly topics = new Set<string>();

  /** `name` is the file's location. */
  constructor(
    readonly name: string,
    readonly options: ReadRecordsOptions,
  ) {
    const { decimal, dateFormat, timeZone, nulls } = options;
    if (decimal !== undefined && decimal !== "." && decimal !== ",") {
      throw new UserError(`The option decimal is "." or ",", not "${decimal}".`);
    }
    this.dateFormat = dateFormat === undefined ? undefined : new DateFormat(dateFormat);
    this.zone = timeZone === undefined ? undefined : Zone.named(timeZone);
    if (timeZone !== undefined && !this.zone) {
      const hint = 'Give a name such as "Europe/Amsterdam" or "UTC".';
      throw new UserError(`The option timeZone is "${timeZone}", which is not a time zone.`, { hint });
    }
    this.nulls = nulls?.length ? new Set(nulls) : undefined;
  }

  /** Whether an invalid record is set aside, rather than thrown. */
  get goesOn(): boolean {
    return this.options.onInvalid !== undefined || this.options.rejects !== undefined;
  }

  /** The file and the current line, to begin a message with. */
  place(heading?: string): string {
    return `${this.name}, line ${this.line}${heading === undefined ? "" : `, column "${heading}"`}`;
  }

  /** Logs a message, but only the first on its topic. */
  remark(level: "info" | "warn", message: string, topic = message): void {
    if (this.topics.has(topic) || this.topics.size >= MOST_REMARKS) return;
    this.topics.add(topic);
    this.log[level](message);
  }
}

/** One column of a table, or one key of a file's records. */
export interface Column {
  reading: Reading;
  heading: string;
  cellIn(row: Row): unknown;
}

/** Thrown where a row cannot be read without those after it. It is read again once `settle` has seen them. */
export class LookAhead extends Error {
  /** The rows start with the one in question. */
  constructor(readonly settle: (rows: Row[]) => void) {
    super("This row needs those after it.");
  }
}

/** The flag, as it is typed in a shell. */
export function readFlag(option: string, value: string): string {
  const word = `${option}=${value}`;
  return /^[\w=.,/:-]+$/.test(word) ? `--read ${word}` : `--read '${word.replaceAll("'", "'\\''")}'`;
}
