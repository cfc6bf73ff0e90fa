export type StreamSource = AsyncIterable<string | Uint8Array> | Iterable<string | Uint8Array>;

const BATCH_BYTES = 64 * 1024;

/** Turns a source into bytes, gathering small chunks such as CSV rows so that each is not a write of its own. */
export async function* bytesOf(source: StreamSource, path: string): AsyncGenerator<Uint8Array> {
  let batch: Buffer[] = [];
  let length = 0;
  let halfCharacter = "";
  const flush = () => {
    const bytes = Buffer.concat(batch);
    [batch, length] = [[], 0];
    return bytes;
  };

  for await (const chunk of typeof source === "string" || source instanceof Uint8Array ? [source] : source) {
    if (typeof chunk === "string") {
      const text = halfCharacter + chunk;
      const last = text.charCodeAt(text.length - 1);
      halfCharacter = last >= 0xd800 && last <= 0xdbff ? text.slice(-1) : "";
      batch.push(Buffer.from(halfCharacter ? text.slice(0, -1) : text));
    } else if (!(chunk instanceof Uint8Array)) {
      throw new TypeError(`writeStream("${path}") takes chunks of text or bytes, not ${typeof chunk}.`);
    } else if (chunk.length < BATCH_BYTES / 4) {
      // A copy, as the source may fill the same buffer again.
      batch.push(Buffer.from(chunk));
    } else {
      if (length > 0) yield flush();
      yield chunk;
      continue;
    }
    length += batch.at(-1)?.length ?? 0;
    if (length >= BATCH_BYTES) yield flush();
  }
  batch.push(Buffer.from(halfCharacter));
  // An empty chunk stalls an upload through fetch.
  if (length > 0 || halfCharacter) yield flush();
}
