// How a record lies in a file: with its format's version, and a checksum.
import { crc32 } from "node:zlib";
import { UserError } from "../core/errors.js";

/** Schedules write version 1. Backfills and steps write version 2, and read both. */
export type FormatVersion = 1 | 2;

const NEWEST_VERSION = 2;

/** The checksum shows any damage, so what passes it needs no other check. */
export function encodeRecord(record: object, version: FormatVersion, now: number): Buffer {
  const checksum = crc32(JSON.stringify(record));
  const savedAt = new Date(now).toISOString();
  return Buffer.from(`${JSON.stringify({ version, savedAt, checksum, record })}\n`);
}

export function decodeRecord<T>(bytes: Uint8Array, location: string): { record: T; savedAt: string } {
  let saved: { version?: unknown; checksum?: unknown; record?: T; savedAt?: string } | undefined;
  try {
    saved = JSON.parse(Buffer.from(bytes).toString());
  } catch {}
  const version = typeof saved?.version === "number" ? saved.version : 0;
  if (version > NEWEST_VERSION) {
    throw new UserError(`${location} was saved by a newer release of jobwright, in format version ${version}.`, {
      hint: "Upgrade jobwright, or start from the beginning with --restart.",
    });
  }
  if (version >= 1 && saved?.record && saved.checksum === crc32(JSON.stringify(saved.record))) {
    return { record: saved.record, savedAt: String(saved.savedAt) };
  }
  throw new UserError(`The saved progress in ${location} is damaged.`, {
    hint: "Restore that file, or start from the beginning with --restart.",
  });
}
