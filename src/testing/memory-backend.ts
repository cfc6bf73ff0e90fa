import { Readable } from "node:stream";
import type { StorageBackend } from "../core/storage.js";

/** Each write stores a new buffer, so a version belongs to the buffer. */
const versions = new WeakMap<Buffer, string>();
let versionCount = 0;

export class MemoryBackend implements StorageBackend {
  constructor(
    private readonly name: string,
    readonly files = new Map<string, Buffer>(),
    /** Makes this a folder of those files. Empty, or ending in a slash. */
    private readonly prefix = "",
  ) {}

  locate(path: string): string {
    return `memory://${this.name}/${this.prefix}${path}`;
  }

  async read(path: string) {
    const bytes = this.files.get(this.prefix + path);
    return bytes && { size: bytes.length, content: Readable.from([bytes]) };
  }

  async write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    const chunks: Buffer[] = [];
    // Each is copied before the next is asked for, as a source may reuse its buffer.
    for await (const chunk of content instanceof Uint8Array ? [content] : content) chunks.push(Buffer.from(chunk));
    this.store(path, Buffer.concat(chunks));
  }

  protected store(path: string, bytes: Buffer): void {
    this.files.set(this.prefix + path, bytes);
  }

  private versionOf(path: string): string | undefined {
    const bytes = this.files.get(this.prefix + path);
    if (bytes && !versions.has(bytes)) versions.set(bytes, String(++versionCount));
    return bytes && versions.get(bytes);
  }

  async readVersioned(path: string) {
    const content = this.files.get(this.prefix + path);
    return content && { content, version: String(this.versionOf(path)) };
  }

  async writeIf(path: string, content: Uint8Array, { version }: { version: string | undefined }) {
    if (this.versionOf(path) !== version) return undefined;
    this.files.set(this.prefix + path, Buffer.from(content));
    return this.versionOf(path);
  }

  async deleteIf(path: string, { version }: { version: string }): Promise<boolean> {
    return this.versionOf(path) === version && this.files.delete(this.prefix + path);
  }

  async list(): Promise<string[]> {
    const paths = [...this.files.keys()].filter((path) => path.startsWith(this.prefix));
    return paths.map((path) => path.slice(this.prefix.length));
  }
}

/** Kept beside each `state` map and not in it, since tests look at what the map holds. */
const outputsByState = new WeakMap<object, Map<string, Buffer>>();

/** The output of one call of `testJob`. Calls with the same `state` share their files, as runs share a folder. */
export class MemoryOutput extends MemoryBackend {
  /** What this call wrote. */
  readonly written = new Map<string, Buffer>();

  constructor(state: object = {}) {
    super("output", outputsByState.get(state));
    outputsByState.set(state, this.files);
  }

  protected override store(path: string, bytes: Buffer): void {
    super.store(path, bytes);
    this.written.set(path, bytes);
  }
}
