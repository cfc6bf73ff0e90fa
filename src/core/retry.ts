import pRetry from "p-retry";
import { codeOf, isUserError, messageOf } from "./errors.js";

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const LOST_CONNECTION =
  /ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|EAI_AGAIN|ENET(DOWN|UNREACH)|EHOSTUNREACH|UND_ERR_|PREMATURE_CLOSE|socket hang up|premature close|network timeout/i;

/** Whether a failed request may succeed if it is sent again: a 429, a 5xx or a lost connection. */
export function isTransient(error: unknown): boolean {
  if (typeof error !== "object" || error === null || isUserError(error)) return false;
  const { status, cause } = error as { status?: unknown; cause?: unknown };
  if ([codeOf(error), status].some((code) => TRANSIENT_STATUSES.includes(Number(code)))) return true;
  return LOST_CONNECTION.test(`${codeOf(error)} ${messageOf(error)}`) || (cause !== error && isTransient(cause));
}

/** Repeats an operation that is safe to repeat, with backoff, while it fails for a transient reason. */
export function withRetries<T>(
  operation: (attempt: number) => Promise<T>,
  { retries = 6, shouldRetry = isTransient } = {},
): Promise<T> {
  // p-retry gives up on a TypeError, which is what fetch throws, so errors pass through it wrapped.
  const attempt = (number: number) =>
    operation(number).catch((cause) => Promise.reject(new Error("Attempt failed", { cause })));
  return pRetry(attempt, {
    retries,
    minTimeout: 150,
    randomize: true,
    shouldRetry: ({ error }) => shouldRetry(error.cause),
  }).catch((error) => Promise.reject(error.cause));
}
