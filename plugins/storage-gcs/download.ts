import { randomUUID } from "node:crypto";
import { subscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import type { ClientRequest, IncomingMessage } from "node:http";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { File } from "@google-cloud/storage";
import { isTransient, type StoredFile, withRetries } from "jobwright/plugin";
import { Checksum, isTransientOrDamaged } from "./checksum.js";
import type { Reply } from "./connection.js";

/** Up to this size a file is verified before any of it is handed over, so that damage can be retried. */
const VERIFY_FIRST_BYTES = 4 * 1024 * 1024;
const STALL_SECONDS = 20;
const MOST_RESUMES_WITHOUT_PROGRESS = 5;

interface Response {
  status: number;
  headers: Reply["headers"];
  body: Readable;
}

/** Fails a stream that the server leaves waiting, as it would on a lost connection. */
async function unlessStalled<T>(stream: Readable, waiting: Promise<T>): Promise<T> {
  const stall = () => stream.destroy(Object.assign(new Error("The download stalled."), { code: "ETIMEDOUT" }));
  const timer = setTimeout(stall, STALL_SECONDS * 1000);
  try {
    return await waiting;
  } finally {
    clearTimeout(timer);
  }
}

const READ_ID = "x-jobwright-read";
const reads = new Map<string, Readable>();

// The client's stream neither ends nor fails when its connection drops, so watch Node's own response for that.
subscribe("http.client.response.finish", (message) => {
  const { request, response } = message as { request: ClientRequest; response: IncomingMessage };
  const body = reads.get(String(request.getHeader(READ_ID)));
  if (body) response.once("error", (error) => body.destroy(error));
});

async function request(object: File, generation?: string, start?: number): Promise<Response> {
  const id = randomUUID();
  const file = object.bucket.file(object.name, generation ? { generation } : {});
  file.interceptors.push({
    request: (options) => ({ ...options, headers: { ...options.headers, [READ_ID]: id } }) as never,
  });
  // The client checks nothing on a ranged read, so the checksum is kept here, across resumes.
  const body = file.createReadStream({ start, decompress: false, validation: false });
  reads.set(id, body);
  body.on("error", () => {}).once("close", () => reads.delete(id));
  body.read(0);
  const [{ statusCode, headers }] = await unlessStalled(body, once(body, "response"));
  // The client raises the error once it has read the reply.
  if (statusCode >= 300) await unlessStalled(body, body.toArray());
  return { status: statusCode, headers, body };
}

async function* verifiedBytes(file: File, first: Response, size: number | undefined): AsyncGenerator<Uint8Array> {
  const checksum = new Checksum();
  let response = first;
  let received = 0;
  for (let failures = 0; ; failures++) {
    // A server may ignore the range and send everything again.
    let skip = response.status === 206 ? 0 : received;
    try {
      const chunks = response.body[Symbol.asyncIterator]();
      for (;;) {
        const { done, value } = await unlessStalled(response.body, chunks.next());
        if (done) break;
        const chunk: Buffer = value.subarray(skip);
        skip -= value.length - chunk.length;
        if (chunk.length === 0) continue;
        failures = 0;
        received += chunk.length;
        checksum.add(chunk);
        yield chunk;
      }
      if (size === undefined || received >= size) break;
      throw Object.assign(new Error(`The connection closed after ${received} of ${size} bytes.`), {
        code: "ECONNRESET",
      });
    } catch (error) {
      if (received === size) break;
      if (!isTransient(error) || failures >= MOST_RESUMES_WITHOUT_PROGRESS) throw error;
    } finally {
      response.body.destroy();
    }
    // A resume must read the same object, even if it has been replaced meanwhile.
    response = await withRetries(() => request(file, first.headers["x-goog-generation"], received));
  }
  const expected = /crc32c=([^,\s]+)/.exec(first.headers["x-goog-hash"] ?? "")?.[1];
  if (expected && isAsStored(first)) checksum.verify(expected);
}

/** The hash is that of the stored bytes, which a server or proxy may have re-encoded. */
function isAsStored({ headers }: Response): boolean {
  return (headers["content-encoding"] === "gzip") === (headers["x-goog-stored-content-encoding"] === "gzip");
}

type Download = StoredFile & { headers: Reply["headers"] };

export function download(file: File): Promise<Download> {
  const attempt = async (): Promise<Download> => {
    const response = await request(file);
    const { headers } = response;
    const length =
      headers["content-length"] ?? (isAsStored(response) ? headers["x-goog-stored-content-length"] : undefined);
    const size = length === undefined ? undefined : Number(length);
    let content: AsyncIterable<Uint8Array> = verifiedBytes(file, response, size);
    if (size !== undefined && size <= VERIFY_FIRST_BYTES)
      content = Readable.from(await Readable.from(content).toArray());
    const close = () => response.body.destroy();
    if (headers["content-encoding"] !== "gzip") return { size, content, close, headers };
    return { content: pipeline(content, createGunzip(), () => {}), close, headers };
  };
  return withRetries(attempt, { shouldRetry: isTransientOrDamaged });
}
