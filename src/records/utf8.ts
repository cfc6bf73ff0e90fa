// Gives a text format valid UTF-8, however the file was saved.
import { isUtf8 } from "node:buffer";
import { UserError } from "../core/errors.js";
import { chooseDecoder } from "../core/text.js";

const HEAD_BYTES = 4096;

/** Small pieces make small batches of records, which are collected while they are young. */
const PIECE_BYTES = 64 * 1024;

const REMEDY = 'Save it as UTF-8, or name its encoding with the option { encoding: "windows-1252" }.';

/** The first piece is long enough to tell the encoding by. */
async function* piecesOf(source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of source) {
    let bytes: Buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (head) {
      head = Buffer.concat([head, bytes]);
      if (head.length < HEAD_BYTES) continue;
      bytes = head;
      head = undefined;
    }
    for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
  }
  if (head?.length) yield head;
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

export async function* toUtf8(source: AsyncIterable<Uint8Array>, name: string, encoding: string | undefined) {
  let decoder: ReturnType<typeof chooseDecoder> | undefined;
  let carried: Buffer = Buffer.alloc(0);
  let line = 1;
  const invalid = () => {
    const place = decoder?.encoding === "utf-8" ? `${name}, line ${line}` : `${name}, from line ${line} on`;
    return new UserError(`${place}: This is not valid ${decoder?.encoding.toUpperCase()} text.`, { hint: REMEDY });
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

  for await (const piece of piecesOf(source)) {
    const hasMark = !decoder && piece[0] === 0xef && piece[1] === 0xbb && piece[2] === 0xbf;
    decoder ??= chooseDecoder(piece, name, { encoding, remedy: REMEDY });
    const bytes = decoder.encoding === "utf-8" ? check(hasMark ? piece.subarray(3) : piece) : decode(piece);
    line += countLines(bytes);
    if (bytes.length > 0) yield bytes;
  }
  if (carried.length > 0) throw invalid();
  decode();
}
