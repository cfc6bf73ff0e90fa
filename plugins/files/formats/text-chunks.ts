import { StringDecoder } from "node:string_decoder";

/** V8 copies a shorter slice of a string. A longer one points into the whole. */
const SHORTEST_SHARED_SLICE = 13;

/** A copy of a slice, so that a job that keeps one cell does not keep the whole chunk that it came from. */
export function detach(text: string): string {
  return text.length < SHORTEST_SHARED_SLICE ? text : ` ${text}`.slice(1);
}

/** UTF-8 as text. A character may lie across two chunks. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new StringDecoder("utf8");
  for await (const chunk of bytes) {
    const text = decoder.write(chunk);
    if (text !== "") yield text;
  }
}
