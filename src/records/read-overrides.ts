// Lays a run's `--read` flags over the options with which its job reads a file.
import { isLocation, locateInput } from "../../plugins/files/index.js";
import { fieldsOfType, typeOf } from "../../plugins/zod-bridge/index.js";
import type { Schema } from "../core/fields.js";
import type { Log } from "../core/job.js";
import { commandLine } from "../core/terminal.js";
import type { ReadRecordsOptions } from "./options.js";
import { type ReadSetting, settingOf } from "./read-words.js";

const NEED_SCHEMA = ["decimal", "dateFormat", "timeZone", "aliases"];

/** A job may read several files, each with its own schema or with none. */
function fits({ option, key }: ReadSetting, schema: Schema | undefined): boolean {
  if (!schema) return !NEED_SCHEMA.includes(option);
  return key === undefined || fieldsOfType(typeOf(schema)).some((field) => field.key === key);
}

function optionsOf(settings: ReadSetting[]): ReadRecordsOptions {
  const options: Record<string, unknown> = {};
  const nulls: unknown[] = [];
  const aliases = new Map<string, unknown[]>();
  for (const { option, key, value } of settings) {
    if (key !== undefined) aliases.set(key, [...(aliases.get(key) ?? []), value]);
    else if (option === "nulls") nulls.push(value);
    else options[option] = value;
  }
  if (nulls.length > 0) options.nulls = nulls;
  if (aliases.size > 0) options.aliases = Object.fromEntries(aliases);
  return options;
}

const spelled = (settings: ReadSetting[]) => commandLine(settings.flatMap(({ word }) => ["--read", word]));

export class ReadOverrides {
  private readonly settings: ReadSetting[];
  private readonly used = new Set<ReadSetting>();
  /** The locations of the input files, in the order in which they were first read. */
  private readonly inputs: string[] = [];
  private readonly written = new Set<string>();

  constructor(
    words: readonly string[],
    private readonly log: Log,
  ) {
    this.settings = words.map(settingOf);
  }

  /** The input and the output may be one folder, and then a relative path can name a file that the job wrote. */
  noteWritten(location: string): void {
    this.written.add(location);
  }

  /** The flags describe the files that a job is given. What it wrote itself is spelt in our own way. */
  async appliedTo(path: string, own: ReadRecordsOptions): Promise<ReadRecordsOptions> {
    if (isLocation(path)) return own;
    const { location } = await locateInput(path);
    if (this.written.has(location)) return own;

    const settings = this.settings.filter((setting) => fits(setting, own.schema));
    for (const setting of settings) this.used.add(setting);
    if (!this.inputs.includes(location)) {
      this.inputs.push(location);
      if (settings.length > 0) this.log.info(`Reading ${location} with ${spelled(settings)}`);
    }
    const given = optionsOf(settings);
    const merged = { ...own, ...given };
    if (given.aliases) merged.aliases = { ...own.aliases, ...given.aliases };
    return merged;
  }

  warnOfUnused(): void {
    const unused = this.settings.filter((setting) => !this.used.has(setting));
    if (unused.length === 0) return;
    const cause =
      this.inputs.length === 0
        ? "the job read no input file with readInputRecords"
        : "no file was read with a schema that it applies to";
    this.log.warn(`${spelled(unused)} had no effect: ${cause}.`);
  }
}
