// Looks inside files for private keys and logins.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import type { Remote } from "jobwright/plugin";
import { stampOf } from "./layer.js";

const KEY_CONTENT =
  /PRIVATE KEY-----(\s|\\[rn])+(Proc-Type|[\w+/]{40})|"type"\s*:\s*"(authorized_user|external_account)"\s*[,}]/;
const TOKEN_CONTENT = /"(client_secret|refresh_token|access_token)"\s*:\s*"[^"\s]{16,}"/;

const CHUNK_BYTES = 2 ** 20;
/** Chunks overlap by more than a match is long, so none is missed at a seam. */
const OVERLAP_BYTES = 2 ** 14;

function search(file: string, chunk: Buffer): boolean {
  const descriptor = openSync(file, "r");
  try {
    for (let position = 0; ; position += chunk.length - OVERLAP_BYTES) {
      const length = readSync(descriptor, chunk, 0, chunk.length, position);
      const text = chunk.toString("latin1", 0, length);
      if (KEY_CONTENT.test(text) || (file.endsWith(".json") && TOKEN_CONTENT.test(text))) return true;
      if (length < chunk.length) return false;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a file whole, however large, but only again once it has changed. */
export class KeySearch {
  /** The stamps of the files that hold no key: as the last build found, and as this one has. */
  private readonly earlier: Map<string, string>;
  private readonly clean = new Map<string, string>();
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  private readonly cacheKey: string;

  constructor(
    private readonly cache: Remote["cache"],
    service: string,
  ) {
    this.cacheKey = `keyless:${service}`;
    this.earlier = new Map(JSON.parse(cache.read(this.cacheKey)?.toString() ?? "[]"));
  }

  holdsKey(file: string): boolean {
    if (this.clean.has(file)) return false;
    const stats = statSync(file);
    if (!stats.isFile()) return false;
    const stamp = stampOf(stats);
    if (this.earlier.get(file) !== stamp && search(file, this.chunk)) return true;
    this.clean.set(file, stamp);
    return false;
  }

  save(): void {
    this.cache.write(this.cacheKey, Buffer.from(JSON.stringify([...this.clean])));
  }
}
