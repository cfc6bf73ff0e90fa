import { open, readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, type StorageBackend, type StoredFile, type VersionedFile } from "jobwright/plugin";
import { deleteIf, readVersioned, writeIf } from "./conditional.js";
import { checkFileName } from "./names.js";
import { isPartialFile, replaceFile } from "./replace-file.js";

/** Larger chunks pile up until V8 collects them, and smaller ones cost more processor time. */
const CHUNK_BYTES = 256 * 1024;

function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}

export class LocalBackend implements StorageBackend {
  constructor(private readonly root: string) {}

  locate(path: string): string {
    return join(this.root, path);
  }

  async read(path: string): Promise<StoredFile | undefined> {
    const handle = await open(this.locate(path)).catch(ifMissing);
    if (!handle) return undefined;
    const stats = await handle.stat();
    // As in a bucket, a folder is not a file of that name.
    if (stats.isDirectory()) return handle.close().then(() => undefined);
    const highWaterMark = Math.min(Math.max(stats.size, 16 * 1024), CHUNK_BYTES);
    const content = handle.createReadStream({ highWaterMark });
    return { size: stats.size, content, close: () => content.destroy() };
  }

  async write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    checkFileName(path);
    return replaceFile(this.locate(path), content);
  }

  readVersioned(path: string): Promise<VersionedFile | undefined> {
    return readVersioned(this.locate(path));
  }

  async writeIf(
    path: string,
    content: Uint8Array,
    { version }: { version: string | undefined },
  ): Promise<string | undefined> {
    checkFileName(path);
    return writeIf(this.locate(path), content, version);
  }

  deleteIf(path: string, { version }: { version: string }): Promise<boolean> {
    return deleteIf(this.locate(path), version);
  }

  list(): Promise<string[]> {
    return this.listFolder("", []);
  }

  /** Follows links, but not back into a folder that it is already in. */
  private async listFolder(prefix: string, parents: string[]): Promise<string[]> {
    const folder = await realpath(this.locate(prefix)).catch(ifMissing);
    if (!folder || parents.includes(folder)) return [];
    const files: string[][] = [];
    // Another process may delete a folder meanwhile, as a backfill does that has finished.
    const entries = await readdir(folder, { withFileTypes: true }).catch(ifMissing);
    for (const entry of entries ?? []) {
      if (isPartialFile(entry.name)) continue;
      const kind = entry.isSymbolicLink() ? await stat(join(folder, entry.name)).catch(ifMissing) : entry;
      if (kind?.isDirectory()) files.push(await this.listFolder(`${prefix}${entry.name}/`, [...parents, folder]));
      else if (kind?.isFile()) files.push([prefix + entry.name]);
    }
    return files.flat();
  }
}
