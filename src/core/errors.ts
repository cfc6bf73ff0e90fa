import type { Problem } from "./fields.js";

const USER_ERROR = Symbol.for("jobwright.userError");

export interface UserErrorOptions {
  /** The next step, printed on its own line under the cause. */
  hint?: string | undefined;
  code?: string;
  cause?: unknown;
}

/** A mistake that the user can mend. It is printed without a stack trace, and exits with 1. */
export class UserError extends Error {
  readonly code: string | undefined;

  constructor(message: string, { hint, code, cause }: UserErrorOptions = {}) {
    super(hint ? `${message}\n${hint}` : message, cause === undefined ? undefined : { cause });
    this.code = code;
    markAsUserError(this);
  }
}

/** The user or the platform asked the run to stop. */
export class Interrupted extends UserError {
  constructor(
    readonly signal: "SIGINT" | "SIGTERM" | "SIGHUP",
    message = `Stopped by ${signal}.`,
  ) {
    super(message, { code: "INTERRUPTED" });
    withDetails(this, { signal });
  }
}

/** A mark, not a class check, since two copies of the package can meet in one process. */
export function markAsUserError<E extends Error>(error: E): E {
  return Object.defineProperty(error, USER_ERROR, { value: true });
}

/** What an error of ours means for the exit code and for `--json`. */
export interface ErrorDetails {
  signal?: Interrupted["signal"];
  problems?: Problem[];
  /** The message without the help. */
  summary?: string;
  /** The help that follows a list of problems. */
  help?: string | undefined;
}

/** Kept beside the errors, so that no property of a user's error can pass for one. Shared by all copies of the package. */
const slots = globalThis as Record<symbol, WeakMap<object, ErrorDetails> | undefined>;
const details = slots[Symbol.for("jobwright.errorDetails")] ?? new WeakMap<object, ErrorDetails>();
slots[Symbol.for("jobwright.errorDetails")] = details;

export function withDetails<E extends Error>(error: E, added: ErrorDetails): E {
  details.set(error, added);
  return error;
}

export const detailsOf = (error: unknown): ErrorDetails => details.get(error as object) ?? {};

/** Anything can be thrown, and reading it may throw again. */
function safely<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

export function isUserError(error: unknown): error is UserError {
  return safely(() => Object.getOwnPropertyDescriptor(error, USER_ERROR)?.value === true, false);
}

export function messageOf(error: unknown): string {
  const message = safely(() => (error as Error).message, undefined);
  return typeof message === "string" ? message : safely(() => String(error), "(a value that cannot be shown)");
}

export function codeOf(error: unknown): unknown {
  return safely(() => (error as { code?: unknown }).code, undefined);
}
