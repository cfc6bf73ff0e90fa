import { realpathSync } from "node:fs";
import { bakedEntry } from "../cache/baked.js";
import { readEntry, writeEntry } from "../cache/store.js";
import { isUnchanged, type Watched } from "../cache/watch.js";
import type { Signature } from "./signature.js";

/** The exported functions of a file. The compiler is loaded only when the file, or a type that it imports, has changed. */
export function signaturesOf(path: string): Signature[] {
  const file = realpathSync.native(path);
  const baked = bakedEntry<Signature[]>("signatures", file);
  if (baked) return baked;
  const known = readEntry<{ signatures: Signature[]; watched: Watched }>(`signatures:${file}`);
  if (known && isUnchanged(known.watched)) return known.signatures;

  const watched: Watched = {};
  const signatures = (require("./read-signatures.js") as typeof import("./read-signatures.js")).readSignatures(
    file,
    watched,
  );
  writeEntry(`signatures:${file}`, { signatures, watched });
  return signatures;
}
