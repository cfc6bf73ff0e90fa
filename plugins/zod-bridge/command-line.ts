import type { Problem } from "jobwright/plugin";
import type { FlagTable } from "./flags.js";
import { quoted } from "./messages.js";
import { placePositionals } from "./positionals.js";
import { type IsSupplied, otherReadings } from "./readings.js";
import { type GivenFlag, type Positional, Scanner } from "./scanner.js";

export interface CommandLine {
  flags: GivenFlag[];
  /** The words that are not flags, whether or not a field took them. */
  positionals: string[];
  /** One for each of them that no field took. */
  strays: Problem[];
  problems: Problem[];
  /** The words that have a second valid reading. That depends on what the rest of the input holds. */
  ambiguities(isSupplied: IsSupplied): Problem[];
}

/** Says which flag or field each word belongs to, and reports every mistake, not only the first. */
export function readCommandLine(argv: readonly string[], table: FlagTable): CommandLine {
  const scan = new Scanner(argv, table).scan();
  const flags = [...scan.given.values()];
  const { placed, left } = placePositionals(scan.positionals, table, flags);
  for (const { field, texts } of placed) {
    if (texts.length > 0) flags.push({ flag: { path: [field.key], takes: "many" }, name: field.key, texts });
  }
  return {
    flags,
    positionals: scan.positionals.map(({ word }) => word),
    strays: table.config.allowExcessArguments ? [] : left.map(strayProblem),
    problems: scan.problems,
    ambiguities: (isSupplied) => otherReadings(scan, table, isSupplied),
  };
}

function strayProblem({ word, hint }: Positional): Problem {
  return { code: "stray", path: [], word, message: `Unexpected argument ${quoted(word)}`, hint };
}
