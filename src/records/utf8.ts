// Gives a text format valid UTF-8, however the file was saved.
import { isAscii, isUtf8 } from "node:buffer";
import { fileLog } from "../../plugins/files/index.js";
import { UserError } from "../core/errors.js";
import { chooseDecoder, looksLikeUtf8 } from "../core/text.js";

const HEAD_BYTES = 4096;

/** Small pieces make small batches of records, which are collected while they are young. */
const PIECE_BYTES = 64 * 1024;

const REMEDY = "Save it as UTF-8, or name its encoding, as in --read encoding=windows-1252.";
const UTF16_REMEDY = "Save it as UTF-8, or name its encoding, as in --read encoding=utf-16le.";
const MIXED_REMEDY = "The lines before it are UTF-8, so the file has two encodings. Save all of it as UTF-8.";

/**
 * The first piece is long enough to tell the encoding by. If one was named, so is the first piece that is not ASCII,
 * which may show that the name is wrong.
 */
async function* piecesOf(source: AsyncIterable<Uint8Array>, isNamed: boolean): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let wanted = HEAD_BYTES;
  let awaitsEvidence = isNamed;
  for await (const chunk of source) {
    const arrived = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    let bytes = held.length > 0 ? Buffer.concat([held, arrived]) : arrived;
    const isEvidence = awaitsEvidence && !isAscii(bytes);
    const evidenceStart = isEvidence ? bytes.findIndex((byte) => byte > 0x7f) : 0;
    const evidenceEnd = isEvidence ? evidenceStart + PIECE_BYTES : 0;
    if (bytes.length < Math.max(wanted, evidenceEnd)) {
      held = Buffer.from(bytes);
      continue;
    }
    held = Buffer.alloc(0);
    wanted = 0;
    if (isEvidence) {
      awaitsEvidence = false;
      yield bytes.subarray(0, evidenceEnd);
      bytes = bytes.subarray(evidenceEnd);
    }
    for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
  }
  if (held.length > 0) yield held;
}

/** How many bytes at the end belong to a character that is not complete yet. */
function unfinishedBytes(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back] as number;
    if (byte < 0x80) return 0;
    if (byte < 0xc0) continue;
    // A character's first byte starts with as many ones as the character has bytes.
    const length = Math.clz32(~byte << 24);
    return back < length ? back : 0;
  }
  return 0;
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(10); at !== -1; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

/** The lines before the first one that is not UTF-8. */
function validLines(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split("\n");
  const index = lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1")));
  return Math.max(0, index);
}

/** Judges a named encoding by the first piece that is not ASCII. */
function isMisnamed(piece: Buffer, name: string, named: string): boolean {
  const cut = piece.length >= PIECE_BYTES ? unfinishedBytes(piece) : 0;
  const verdict = looksLikeUtf8(piece.subarray(0, piece.length - cut), named);
  if (verdict === "yes") fileLog().warn(`${name} is UTF-8, so it is read as that and not as ${named}.`);
  if (verdict === "perhaps") {
    fileLog().warn(`${name} is read as ${named}, but is valid UTF-8 too. If it is that, pass --read encoding=utf-8.`);
  }
  return verdict === "yes";
}

export async function* toUtf8(source: AsyncIterable<Uint8Array>, name: string, encoding: string | undefined) {
  let decoder: ReturnType<typeof chooseDecoder> | undefined;
  let carried: Buffer = Buffer.alloc(0);
  let line = 1;
  let isJudged = false;
  let hint = REMEDY;
  const invalid = () => {
    const place = decoder?.encoding === "utf-8" ? `${name}, line ${line}` : `${name}, from line ${line} on`;
    return new UserError(`${place}: This is not valid ${decoder?.encoding.toUpperCase()} text.`, { hint });
  };
  const decode = (piece?: Buffer) => {
    try {
      return Buffer.from(decoder?.decode(piece, { stream: piece !== undefined }) ?? "");
    } catch {
      throw invalid();
    }
  };
  const check = (piece: Buffer) => {
    const all = carried.length > 0 ? Buffer.concat([carried, piece]) : piece;
    const whole = all.subarray(0, all.length - unfinishedBytes(all));
    carried = Buffer.from(all.subarray(whole.length));
    if (isUtf8(whole)) return whole;
    line += validLines(whole);
    throw invalid();
  };

  for await (const piece of piecesOf(source, encoding !== undefined)) {
    const hasMark = !decoder && piece[0] === 0xef && piece[1] === 0xbb && piece[2] === 0xbf;
    decoder ??= chooseDecoder(piece, name, { encoding, remedy: UTF16_REMEDY });
    if (!isJudged && decoder.encoding !== "utf-8" && isMisnamed(piece, name, decoder.encoding)) {
      decoder = chooseDecoder(piece, name, { encoding: "utf-8", remedy: REMEDY });
      hint = MIXED_REMEDY;
    }
    // UTF-16 shows in its first piece. A later one may start in the middle of a character.
    isJudged ||= !isAscii(piece) || decoder.encoding.startsWith("utf-16");
    const bytes = decoder.encoding === "utf-8" ? check(hasMark ? piece.subarray(3) : piece) : decode(piece);
    line += countLines(bytes);
    if (bytes.length > 0) yield bytes;
  }
  if (carried.length > 0) throw invalid();
  decode();
}
