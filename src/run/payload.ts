import { isPlainObject } from "../../plugins/zod-bridge/index.js";
import { UserError } from "../core/errors.js";

/** What a scheduled task needs to tell whether it is its turn. */
export interface ScheduleMark {
  name: string;
  /** Names the folder of its state. */
  id: string;
  cron: string;
  timeZone: string;
  /** The further attempts that a failed task gets. */
  retries: number;
}

/** What a task is asked to do. A deployed image may get this from another release, so the format has a version. */
export interface Payload {
  env: string;
  job: string;
  /** In its declared types, before defaults and transforms, which the task applies. */
  input: unknown;
  /** The id under which the run is recorded. */
  runId?: string | undefined;
  /** Who started the run. */
  user?: string | undefined;
  /** Whether the task sends its result back. */
  wantsResult?: boolean | undefined;
  /** Whether backfills start from the beginning. */
  restart?: boolean | undefined;
  schedule?: ScheduleMark | undefined;
}

const VERSION = 1;

/** JSON lacks some types, so they travel as `{ "$": [type, value] }`, as does an object that has that key itself. */
export function encodeValue(value: unknown): unknown {
  if (typeof value === "bigint") return { $: ["bigint", String(value)] };
  if (typeof value === "number" && (Object.is(value, -0) || !Number.isFinite(value))) {
    return { $: ["number", value === 0 ? "-0" : String(value)] };
  }
  if (value instanceof Date) return { $: ["date", value.toISOString()] };
  if (value instanceof Set) return { $: ["set", encodeValue([...value])] };
  if (Array.isArray(value)) return value.map(encodeValue);
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).flatMap(([key, item]) =>
    item === undefined ? [] : [[key, encodeValue(item)]],
  );
  return "$" in value ? { $: ["object", entries] } : Object.fromEntries(entries);
}

const REVIVERS: Record<string, (value: never) => unknown> = {
  bigint: BigInt,
  number: Number,
  date: (text: string) => new Date(text),
  set: (items: unknown[]) => new Set(items),
  object: Object.fromEntries,
};

export function encodePayload(payload: Payload): string {
  return JSON.stringify({ version: VERSION, ...payload, input: encodeValue(payload.input) });
}

function revive(_key: string, value: unknown): unknown {
  return isPlainObject(value) && Array.isArray(value.$) ? REVIVERS[value.$[0]]?.(value.$[1] as never) : value;
}

export const decodeValue = (encoded: unknown): unknown => JSON.parse(JSON.stringify(encoded), revive);

export function decodePayload(text: string): Payload {
  const { version, ...payload } = JSON.parse(text, revive);
  if (version !== VERSION) {
    throw new UserError(`This release reads task payloads of version ${VERSION}, not ${version}.`, {
      hint: "Deploy again, with the release that starts the job.",
    });
  }
  return payload;
}
