import { readFileSync } from "node:fs";
import { type FileStamps, stampContent } from "../../cache/stamps.js";
import { decodeText } from "../../core/text.js";

/** `isPlain` says that Node would read the same text from the file. */
export function readSource(file: string, stamps: FileStamps): { source: string; isPlain: boolean } {
  stampContent(stamps, file);
  const bytes = readFileSync(file);
  const isUtf16 = bytes[0] === 0xff || bytes[0] === 0xfe;
  if (!isUtf16 && /\.[cm]?js$/.test(file)) return { source: bytes.toString().replace(/^\uFEFF/, ""), isPlain: true };
  // NULs are legal in source code, so the encoding is stated and not left to be checked.
  return { source: decodeText(bytes, file, { encoding: "utf-8" }), isPlain: false };
}
