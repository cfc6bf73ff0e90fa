import { UserError } from "jobwright/plugin";

/** Without a limit, one unclosed quote would pull the rest of a file into memory. */
export const MOST_RECORD_BYTES = 8 * 2 ** 20;

/** Code that walks a value by calling itself overflows the stack at about this depth, or sooner. */
export const MOST_JSON_DEPTH = 8000;

export function recordTooLarge(place: string, hint: string): UserError {
  return new UserError(`${place}: The record is larger than the limit of ${MOST_RECORD_BYTES / 2 ** 20} MiB.`, {
    hint,
  });
}
