import { StringDecoder } from "node:string_decoder";

/** UTF-8 as text. A character may lie across two chunks. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new StringDecoder("utf8");
  let mayBeMidCharacter = false;
  for await (const chunk of bytes) {
    const endsInAscii = (chunk.at(-1) ?? 0x80) < 0x80;
    const buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    // The decoder is several times slower than `toString`.
    const text = endsInAscii && !mayBeMidCharacter ? buffer.toString() : decoder.write(buffer);
    mayBeMidCharacter = !endsInAscii;
    if (text !== "") yield text;
  }
}
