import { createWriteStream, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { rename } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { codeOf, UserError, withRetries } from "jobwright/plugin";
import { descriptorOf, MEDIA_TYPES } from "./blob.js";
import type { Image } from "./image.js";

/** As by a virus scanner, which makes Windows refuse a rename. */
const isHeldOpen = (error: unknown) =>
  process.platform === "win32" && /^E(PERM|ACCES|BUSY)$/.test(String(codeOf(error)));

export function checkLayoutFolder(folder: string): void {
  if (!existsSync(folder) || existsSync(join(folder, "oci-layout"))) return;
  if (statSync(folder).isDirectory() && readdirSync(folder).length === 0) return;
  throw new UserError(`${folder} exists, and is not an image layout.`, { hint: "Give --out a new or empty folder." });
}

/** Writes the image as an OCI layout, under the tag `latest`. The index comes last, so a broken write names no image. */
export async function writeLayout(folder: string, { manifest, blobs }: Image): Promise<void> {
  mkdirSync(join(folder, "blobs/sha256"), { recursive: true });
  writeFileSync(join(folder, "oci-layout"), JSON.stringify({ imageLayoutVersion: "1.0.0" }));
  for (const blob of [...blobs, manifest]) {
    const file = join(folder, "blobs", blob.digest.replace(":", "/"));
    await pipeline((await blob.open()).stream(), createWriteStream(`${file}.part`));
    await withRetries(() => rename(`${file}.part`, file), { retries: 4, shouldRetry: isHeldOpen });
  }
  const annotations = { "org.opencontainers.image.ref.name": "latest" };
  const manifests = [{ ...descriptorOf(manifest), platform: { os: "linux", architecture: "amd64" }, annotations }];
  writeFileSync(
    join(folder, "index.json"),
    JSON.stringify({ schemaVersion: 2, mediaType: MEDIA_TYPES.index, manifests }),
  );
}
