import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, UserError } from "jobwright/plugin";

function spoolError(name: string, cause: unknown): UserError {
  const hint = "Make room there, or set TMPDIR to another folder.";
  return new UserError(`${name} needs a temporary file in ${tmpdir()}: ${messageOf(cause)}`, { hint, cause });
}

/** A temporary file. It loses its name at once, so not even a killed process leaves it behind. */
export class Spool {
  byteLength = 0;

  private constructor(
    private readonly handle: FileHandle,
    private readonly name: string,
  ) {}

  static async open(name: string): Promise<Spool> {
    const path = join(tmpdir(), `jobwright-${randomUUID()}`);
    try {
      const handle = await open(path, "ax+", 0o600);
      await unlink(path);
      return new Spool(handle, name);
    } catch (cause) {
      throw spoolError(name, cause);
    }
  }

  async append(bytes: Uint8Array): Promise<void> {
    try {
      await this.handle.appendFile(bytes);
    } catch (cause) {
      throw spoolError(this.name, cause);
    }
    this.byteLength += bytes.length;
  }

  async slice(start: number, end = this.byteLength): Promise<ArrayBuffer> {
    const bytes = new Uint8Array(Math.min(end, this.byteLength) - start);
    for (let done = 0; done < bytes.length; ) {
      const { bytesRead } = await this.handle.read(bytes, done, bytes.length - done, start + done);
      if (bytesRead === 0) throw new Error("the temporary file ends early");
      done += bytesRead;
    }
    return bytes.buffer;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
