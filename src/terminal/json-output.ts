// Under --json, stdout holds one JSON document and nothing else.
import { toJson } from "../../plugins/zod-bridge/index.js";
import { messageOf, UserError } from "../core/errors.js";
import type { Problem } from "../core/fields.js";
import { mask } from "./masking.js";

type Patchable = Record<string, (...args: unknown[]) => unknown>;

const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

let undo: (() => void)[] = [];
let writeDocument: ((text: string) => void) | undefined;

function patch(owner: object, name: string, adjust: (args: unknown[]) => unknown[]): void {
  const methods = owner as Patchable;
  const original = methods[name] as Patchable[string];
  const patched = function (this: unknown, ...args: unknown[]) {
    return original.apply(this, adjust(args));
  };
  methods[name] = Object.defineProperties(patched, Object.getOwnPropertyDescriptors(original));
  undo.push(() => Object.assign(methods, { [name]: original }));
}

/** The options of a child process, with our stdout among its streams replaced by stderr. */
function withoutStdout(options: unknown): unknown {
  const { stdio } = (options ?? {}) as { stdio?: unknown };
  const streams = stdio === "inherit" ? [0, 1, 2] : stdio;
  if (!Array.isArray(streams)) return options;
  const isStdout = (stream: unknown, index: number) =>
    stream === 1 || stream === process.stdout || (stream === "inherit" && index === 1);
  return { ...(options as object), stdio: streams.map((stream, index) => (isStdout(stream, index) ? 2 : stream)) };
}

/** Sends all other output to stderr: that of `console`, of loggers that write to descriptor 1, and of child processes. */
export function expectJson(): void {
  if (writeDocument) return;
  const { stdout, stderr } = process;
  const { write } = stdout;
  const [fs, children] = [require("node:fs"), require("node:child_process")];
  stdout.write = ((...args: Parameters<typeof write>) => stderr.write(...args) || true) as typeof write;
  undo.push(() => Object.assign(stdout, { write }));
  // Where stdout is a file, Node itself writes the document through fs.
  let isWritingDocument = false;
  for (const name of ["write", "writeSync", "writev", "writevSync", "writeFile", "writeFileSync"]) {
    patch(fs, name, ([descriptor, ...rest]) => [descriptor === 1 && !isWritingDocument ? 2 : descriptor, ...rest]);
  }
  patch(children.ChildProcess.prototype, "spawn", (args) => args.map(withoutStdout));
  for (const name of ["spawnSync", "execSync", "execFileSync"])
    patch(children, name, (args) => args.map(withoutStdout));
  require("node:module").syncBuiltinESMExports();

  let isWritten = false;
  writeDocument = (text) => {
    if (isWritten) return;
    isWritten = true;
    isWritingDocument = true;
    write.call(stdout, text);
    isWritingDocument = false;
  };
}

/** For when `--json` turns out to be the job's own flag. */
export function stopExpectingJson(): void {
  for (const restore of undo) restore();
  if (undo.length > 0) require("node:module").syncBuiltinESMExports();
  undo = [];
  writeDocument = undefined;
}

/** JSON in which each string has its secrets masked, and no character can drive a terminal. */
export function safeJson(value: unknown, indent?: number): string {
  const masked = (literal: string) => JSON.stringify(mask(JSON.parse(literal)));
  let json: string;
  try {
    json = toJson(value ?? null, indent) ?? "null";
  } catch (cause) {
    throw new UserError(`The job ran, but its result cannot be written as JSON: ${messageOf(cause)}`, { cause });
  }
  const withoutSecrets = mask(json) === json ? json : json.replace(JSON_STRING, masked);
  return withoutSecrets.replace(
    /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function printJson(value: unknown): void {
  const text = `${safeJson(value, 2)}\n`;
  if (writeDocument) writeDocument(text);
  else process.stdout.write(text);
}

export function errorDocument(error: unknown): object {
  const { problems, summary } = (error ?? {}) as { problems?: Problem[]; summary?: string };
  const issues = Array.isArray(problems)
    ? problems.map(({ path, code, message }) => ({ path, code, message }))
    : undefined;
  return { error: { message: (issues && summary) || messageOf(error), issues } };
}

/** Prints the document that is still owed, if one is. */
export function settleJson(failure?: { error: unknown }): void {
  if (writeDocument) printJson(failure ? errorDocument(failure.error) : null);
}
