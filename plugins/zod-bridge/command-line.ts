import type { Problem } from "jobwright/plugin";
import { isList } from "./fields.js";
import type { Flag, FlagTable } from "./flags.js";
import { quoted } from "./messages.js";
import { type GivenFlag, type Positional, Scanner } from "./scanner.js";

export interface CommandLine {
  flags: GivenFlag[];
  /** The words that are not flags, whether or not a field took them. */
  positionals: string[];
  /** One for each of them that no field took. */
  strays: Problem[];
  problems: Problem[];
}

/** Says which flag or field each word belongs to, and reports every mistake, not only the first. */
export function readCommandLine(argv: readonly string[], table: FlagTable): CommandLine {
  const { given, positionals, problems } = new Scanner(argv, table).scan();
  const flags = [...given.values()];
  const left = placePositionals(positionals, table, flags);
  const strays = table.config.allowExcessArguments ? [] : left.map(strayProblem);
  return { flags, positionals: positionals.map(({ word }) => word), strays, problems };
}

/** Gives the words to the positional fields: required ones get theirs first, and a list what is left. */
function placePositionals(positionals: Positional[], table: FlagTable, flags: GivenFlag[]): Positional[] {
  const left = [...positionals];
  const open = table.positionals.filter(({ key }) => !flags.some(({ flag }) => !flag.isRunner && flag.path[0] === key));
  for (const [index, { key, type, required }] of open.entries()) {
    const spare = left.length - open.slice(index + 1).filter((field) => field.required).length;
    const count = Math.max(required ? 1 : 0, isList(type) ? spare : Math.min(spare, 1));
    const texts = left.splice(0, count).map(({ word }) => word);
    const flag: Flag = { path: [key], takes: "many" };
    if (texts.length > 0) flags.push({ flag, name: key, texts });
  }
  return left;
}

function strayProblem({ word, hint }: Positional): Problem {
  return { code: "stray", path: [], word, message: `Unexpected argument ${quoted(word)}`, hint };
}
