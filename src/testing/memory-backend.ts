import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { StorageBackend } from "../core/storage.js";

export class MemoryBackend implements StorageBackend {
  constructor(
    private readonly name: string,
    readonly files = new Map<string, Buffer>(),
  ) {}

  locate(path: string): string {
    return `memory://${this.name}/${path}`;
  }

  async read(path: string) {
    const bytes = this.files.get(path);
    return bytes && { size: bytes.length, content: Readable.from([bytes]) };
  }

  async write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    this.files.set(
      path,
      content instanceof Uint8Array ? Buffer.from(content) : await buffer(Readable.from(content).map(Buffer.from)),
    );
  }

  async list(): Promise<string[]> {
    return [...this.files.keys()];
  }
}
