// Every upload carries its checksum, so the server refuses damaged bytes and the old object stays.
// The client's own check runs after the old object is gone, and then deletes the new one too.
import type { File } from "@google-cloud/storage";
import { UserError, withRetries } from "jobwright/plugin";
import { Checksum, isTransientOrDamaged } from "./checksum.js";
import type { Connection, Reply } from "./connection.js";

/** A multiple of 256 KiB, as the protocol demands. Two such pieces are in memory at a time. */
const PIECE_BYTES = 8 * 1024 * 1024;
const REQUEST_TIMEOUT_MS = 300_000;
/** These are small, and renew a lease. */
const CONDITIONAL_TIMEOUT_MS = 10_000;
const INCOMPLETE = 308;

interface Piece {
  bytes: Buffer;
  isLast: boolean;
}

/** Cuts a source into pieces, filling two buffers in turn. A small source gets a small buffer. */
async function* piecesOf(source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): AsyncGenerator<Piece> {
  let [buffer, spare] = [Buffer.alloc(0), Buffer.alloc(0)];
  let length = 0;
  for await (const chunk of source) {
    for (let offset = 0; offset < chunk.length; ) {
      if (length === PIECE_BYTES) {
        yield { bytes: buffer, isLast: false };
        [buffer, spare, length] = [spare, buffer, 0];
      }
      const part = chunk.subarray(offset, offset + PIECE_BYTES - length);
      if (length + part.length > buffer.length) {
        const grown = Buffer.allocUnsafe(Math.min(PIECE_BYTES, 4 * (length + part.length)));
        buffer.copy(grown, 0, 0, length);
        buffer = grown;
      }
      buffer.set(part, length);
      length += part.length;
      offset += part.length;
    }
  }
  yield { bytes: buffer.subarray(0, length), isLast: true };
}

export async function uploadWhole(
  file: File,
  bytes: Buffer,
  contentType: string,
  ifGenerationMatch?: string,
): Promise<void> {
  const checksum = new Checksum().add(bytes);
  const attempt = async () => {
    const metadata = { contentType, crc32c: String(checksum) };
    const isConditional = ifGenerationMatch !== undefined;
    const condition = isConditional && { preconditionOpts: { ifGenerationMatch } };
    const timeout = isConditional ? CONDITIONAL_TIMEOUT_MS : REQUEST_TIMEOUT_MS;
    await file.save(bytes, { resumable: false, validation: false, metadata, timeout, ...condition });
    checksum.verify(file.metadata.crc32c);
  };
  await withRetries(attempt, { shouldRetry: isTransientOrDamaged });
}

/** A resumable upload. The client's gives up once a connection drops with more than its last chunk unconfirmed. */
class Session {
  private readonly checksum = new Checksum();
  private sent = 0;

  private constructor(
    private readonly auth: Connection["auth"],
    private readonly url: string,
    private readonly location: string,
  ) {}

  static async open({ auth, storage }: Connection, file: File, contentType: string): Promise<Session> {
    const { headers } = await withRetries(() =>
      auth.request({
        method: "POST",
        url: `${storage.apiEndpoint}/upload/storage/v1/b/${file.bucket.name}/o`,
        params: { uploadType: "resumable", name: file.name },
        headers: { "X-Upload-Content-Type": contentType },
        data: { contentType },
        timeout: REQUEST_TIMEOUT_MS,
      }),
    );
    return new Session(auth, String(headers.location), `gs://${file.bucket.name}/${file.name}`);
  }

  private put(range: string, body: Buffer, headers = {}): Promise<Reply> {
    return this.auth.request({
      method: "PUT",
      url: this.url,
      headers: { "Content-Range": `bytes ${range}`, ...headers },
      body,
      timeout: REQUEST_TIMEOUT_MS,
      validateStatus: (status: number) => status < 300 || status === INCOMPLETE,
    });
  }

  async send({ bytes, isLast }: Piece): Promise<void> {
    const start = this.sent;
    const end = start + bytes.length;
    this.checksum.add(bytes);
    const hash = isLast ? { "X-Goog-Hash": `crc32c=${this.checksum}` } : {};
    const storedAfter = ({ headers }: Reply) => Number(headers.range?.split("-")[1] ?? -1) + 1;

    const reply = await withRetries(async (attempt) => {
      let last = attempt > 1 ? await this.put("*/*", Buffer.alloc(0)) : undefined;
      // The server may keep only part of what it was sent, and says how much.
      for (let previous = -1; !last || last.status === INCOMPLETE; ) {
        const stored = last ? storedAfter(last) : start;
        if (last && stored === end && !isLast) break;
        if (stored < start || stored <= previous) throw new Error(`The upload is stuck at ${stored} of ${end} bytes.`);
        previous = stored;
        const range = stored === end ? "*" : `${stored}-${end - 1}`;
        last = await this.put(`${range}/${isLast ? end : "*"}`, bytes.subarray(stored - start), hash);
      }
      return last;
    });
    this.sent = end;
    if (reply.status === INCOMPLETE) return;
    const { size = end, crc32c } = reply.data as { size?: string; crc32c?: string };
    if (isLast && Number(size) === end) return this.checksum.verify(crc32c);
    throw new UserError(
      `Cannot write ${this.location}: Cloud Storage ended the upload early, and a truncated object of ${size} bytes is left there.`,
      { code: "EIO", hint: "Run the job again to replace it, or delete it before anything reads it." },
    );
  }
}

/** The object appears only when its last piece has arrived. */
export async function upload(
  connection: Connection,
  file: File,
  content: Uint8Array | AsyncIterable<Uint8Array>,
  contentType: string,
): Promise<void> {
  let session: Session | undefined;
  let sending: Promise<void> | undefined;
  for await (const piece of piecesOf(content instanceof Uint8Array ? [content] : content)) {
    if (piece.isLast && !session) return uploadWhole(file, piece.bytes, contentType);
    session ??= await Session.open(connection, file, contentType);
    // The next piece fills while this one is on its way.
    await sending;
    sending = session.send(piece);
    sending.catch(() => {});
  }
  await sending;
}
