import { createReadStream } from "node:fs";
import { codeOf, decodeText, isUserError, messageOf, type Problem, UserError } from "jobwright/plugin";
import { isPlainObject, Words } from "./coerce.js";
import type { CommandLine } from "./command-line.js";
import type { Flag } from "./flags.js";
import { MAX_JSON_BYTES, parseArgumentJson, tooLarge } from "./json.js";
import { receivedType } from "./messages.js";

export interface RawInput {
  /** Not yet converted: JSON values, and `Words` where a flag was given. */
  raw: Record<string, unknown>;
  problems: Problem[];
}

/** The runner's flags that hold input as `{…}`, `@file` or `-`. The later one is laid over the earlier. */
export const JSON_INPUT_FLAGS = ["args", "json"];

/** Lays the job's flags over its JSON input. */
export async function gatherInput(line: CommandLine): Promise<RawInput> {
  const problems = [...line.problems, ...line.strays];
  const raw: Record<string, unknown> = {};
  let hasReadStdin = false;
  for (const name of JSON_INPUT_FLAGS) {
    const uses = line.flags.filter(({ flag }) => flag.isRunner && flag.path[0] === name);
    for (const source of uses.flatMap(({ texts }) => texts)) {
      try {
        if (source === "-" && hasReadStdin)
          throw new UserError("'-' is given twice. Write it once: there is one stdin");
        hasReadStdin ||= source === "-";
        mergeInto(raw, await readJsonInput(source));
      } catch (error) {
        if (!isUserError(error)) throw error;
        problems.push({ code: "invalid", path: [name], message: error.message });
      }
    }
  }

  const willAsk = line.flags.some(({ flag }) => flag.isRunner && flag.path[0] === "interactive");
  problems.unshift(...line.ambiguities((key) => willAsk || Object.hasOwn(raw, key)));

  // Whole objects first, so that `--db.port` refines `--db` in either order.
  const flags = line.flags.filter(({ flag }) => !flag.isRunner).sort((a, b) => a.flag.path.length - b.flag.path.length);
  for (const { flag, texts } of flags) {
    try {
      setAt(raw, flag.path, texts.length > 0 ? new Words(texts) : presetOf(flag));
    } catch (error) {
      if (!isUserError(error)) throw error;
      problems.push({ code: "invalid", path: flag.path.slice(0, -1), message: error.message });
    }
  }
  return { raw, problems };
}

/** A preset stands for a word, so a field's own `parse` gets it too. */
function presetOf({ preset, type }: Flag): unknown {
  return type?.parse && typeof preset === "string" ? new Words([preset]) : (preset ?? true);
}

/** Objects are merged at every depth. Any other value, a list too, replaces the earlier one. */
function mergeInto(target: Record<string, unknown>, source: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(source)) {
    const earlier = Object.hasOwn(target, key) ? target[key] : undefined;
    if (isPlainObject(earlier) && isPlainObject(value)) mergeInto(earlier, value);
    else target[key] = value;
  }
}

export function setAt(target: Record<string, unknown>, [key = "", ...rest]: string[], value: unknown): void {
  if (rest.length === 0) {
    target[key] = value;
    return;
  }
  const current = Object.hasOwn(target, key) ? target[key] : undefined;
  const parent = current instanceof Words ? parseArgumentJson(current.texts[0] ?? "", "The value") : (current ?? {});
  target[key] = expectObject(parent);
  setAt(expectObject(parent), rest, value);
}

function expectObject(value: unknown): Record<string, unknown> {
  if (isPlainObject(value)) return value;
  throw new UserError(`Expected a JSON object, received ${receivedType(value)}`);
}

async function readJsonInput(source: string): Promise<Record<string, unknown>> {
  if (source !== "-" && !source.startsWith("@")) return expectObject(parseArgumentJson(source, "The value"));
  const name = source === "-" ? "stdin" : source.slice(1);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of source === "-" ? process.stdin : createReadStream(name)) {
      size += chunk.length;
      if (size > MAX_JSON_BYTES) throw tooLarge(name);
      chunks.push(chunk);
    }
  } catch (cause) {
    if (isUserError(cause)) throw cause;
    const reason = codeOf(cause) === "ENOENT" ? `there is no such file, seen from ${process.cwd()}` : messageOf(cause);
    throw new UserError(`Cannot read ${name}: ${reason}`, { cause });
  }
  return expectObject(parseArgumentJson(decodeText(Buffer.concat(chunks), name), name));
}
