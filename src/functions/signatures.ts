import { realpathSync } from "node:fs";
import { bakedEntry } from "../cache/baked.js";
import { type FileStamps, isUnchanged } from "../cache/stamps.js";
import { readEntry, writeEntry } from "../cache/store.js";
import type { Signature } from "./signature.js";

/** The exported functions of a file. The compiler is loaded only when the file, or a type that it imports, has changed. */
export function signaturesOf(path: string): Signature[] {
  const file = realpathSync.native(path);
  const baked = bakedEntry<Signature[]>("signatures", file);
  if (baked) return baked;
  const known = readEntry<{ signatures: Signature[]; stamps: FileStamps }>(`signatures:${file}`);
  if (known && isUnchanged(known.stamps)) return known.signatures;

  const stamps: FileStamps = {};
  const signatures = (require("./read-signatures.js") as typeof import("./read-signatures.js")).readSignatures(
    file,
    stamps,
  );
  writeEntry(`signatures:${file}`, { signatures, stamps });
  return signatures;
}
