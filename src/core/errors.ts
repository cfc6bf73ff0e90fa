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
    readonly signal: "SIGINT" | "SIGTERM",
    message = `Stopped by ${signal}.`,
  ) {
    super(message, { code: "INTERRUPTED" });
  }
}

/** A mark, not a class check, since two copies of the package can meet in one process. */
export function markAsUserError<E extends Error>(error: E): E {
  return Object.defineProperty(error, USER_ERROR, { value: true });
}

export function isUserError(error: unknown): error is UserError {
  return typeof error === "object" && error !== null && USER_ERROR in error;
}

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message : String(error);
}

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | null | undefined)?.code;
}
