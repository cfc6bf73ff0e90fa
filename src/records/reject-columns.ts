// The two columns that a file of rejects adds. They are left out when it is read again.
import { fieldsOfType, objectOptions, typeOf } from "../../plugins/zod-bridge/index.js";
import type { Schema } from "../core/fields.js";
import { plain } from "./header.js";

type Pair = readonly [line: string, problem: string];

const SHORT: Pair = ["line", "problem"];
const LONG: Pair = ["rejected line", "rejected problem"];

/** Asked of every record, so it spells the keys out. That is much quicker than a loop over them. */
export const mayBeReject = (record: Record<string, unknown>) =>
  record.problem !== undefined || record["rejected problem"] !== undefined;

const isTaken = (names: readonly string[]) => names.some((name) => SHORT.includes(plain(name)));

export class RejectColumns {
  /** The pairs that cannot be data. Without a schema, or with a loose one, "line" and "problem" could be. */
  readonly pairs: Pair[];

  constructor(schema: Schema | undefined) {
    const type = schema && typeOf(schema);
    const options = type ? objectOptions(type) : [];
    const keys = type && options.length > 0 ? fieldsOfType(type).map(({ key }) => key) : [];
    const takesAnyKey = options.length === 0 || options.some(({ rest }) => rest);
    const pairs = takesAnyKey || isTaken(keys) ? [LONG] : [SHORT, LONG];
    this.pairs = pairs.filter((pair) => !pair.some((name) => keys.includes(name)));
  }

  /** The names to add after these. */
  after(names: readonly string[]): Pair {
    return isTaken(names) ? LONG : (this.pairs[0] ?? LONG);
  }

  /** What a record says of its problem, if it is a reject. */
  problemIn(record: Record<string, unknown>): unknown {
    const pair = this.pairs.find((names) => names.every((name) => record[name] !== undefined));
    return pair && record[pair[1]];
  }

  /** Whether these are the last two of the names. */
  end(names: readonly string[]): boolean {
    return names.length > 2 && this.pairs.some(([line, problem]) => names.at(-2) === line && names.at(-1) === problem);
  }
}
