import type { Readable } from "node:stream";

const NEWLINE = Buffer.from("\n");

/** Passes on whole lines only, each with the prefix, so that those of two tasks never mix. */
export function relayLines(from: Readable, prefix: Buffer, write: (lines: Buffer) => unknown): void {
  let unfinished: Buffer[] = [];
  const relay = (chunk: Buffer) => {
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(10); end !== -1; end = chunk.indexOf(10, start)) {
      lines.push(prefix, Buffer.concat([...unfinished, chunk.subarray(start, end + 1)]));
      unfinished = [];
      start = end + 1;
    }
    if (start < chunk.length) unfinished.push(chunk.subarray(start));
    if (lines.length > 0) write(Buffer.concat(lines));
  };
  from.on("data", relay).on("end", () => unfinished.length > 0 && relay(NEWLINE));
}
