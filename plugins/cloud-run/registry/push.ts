import { host, UserError } from "jobwright/plugin";
import pLimit from "p-limit";
import type { ImageBlob } from "../image/blob.js";
import type { Image } from "../image/image.js";
import { sizeText } from "../image/report.js";
import { googleProjectOf, slug, type Target } from "../shared/target.js";
import { Connection, RegistryError } from "./connection.js";
import { ANY_MANIFEST } from "./pull.js";
import { parseReference } from "./reference.js";

/** The image repository that an environment's jobs run from. */
export function repositoryOf(target: Target): string {
  const { registry, region, artifactRegistry, name } = target.cloud;
  const repository =
    registry ??
    `${region}-docker.pkg.dev/${googleProjectOf(target).replace(":", "/")}/${artifactRegistry}/${slug(name)}`;
  if (
    parseReference(repository, registry ? "cloud.registry" : "cloud.artifactRegistry").version === "latest" &&
    !repository.endsWith(":latest")
  ) {
    return repository;
  }
  throw new UserError(`cloud.registry is "${repository}", but it takes no tag or digest.`);
}

/** Pushes what the registry lacks. Pushing never creates an Artifact Registry repository, so we do when it is missing. */
export async function pushImage(target: Target, image: Image): Promise<void> {
  const registry = new Connection(parseReference(repositoryOf(target), "cloud.registry"), "pull,push");
  let isAnnounced = false;
  const announce = (bytes: number) => {
    if (!isAnnounced) host().log.info(`Pushing the image: ${sizeText(bytes)}`);
    isAnnounced = true;
  };
  try {
    await push(registry, image, announce);
  } catch (error) {
    const mayBeMissing = !target.cloud.registry && error instanceof RegistryError && [403, 404].includes(error.status);
    if (!mayBeMissing || !(await (await import("./repository.js")).createIfMissing(target))) throw error;
    await push(registry, image, announce);
  }
}

async function push(
  registry: Connection,
  { manifest, blobs }: Image,
  announce: (bytes: number) => void,
): Promise<void> {
  const has = async (path: string) =>
    (await registry.retrying(() => registry.send(path, { method: "HEAD", headers: ANY_MANIFEST }, [404]))).ok;
  if (await has(`manifests/${manifest.digest}`)) return;

  const present = await pLimit(16).map(blobs, ({ digest }) => has(`blobs/${digest}`));
  const missing = blobs.filter((_, index) => !present[index]);
  announce(missing.reduce((sum, { size }) => sum + size, manifest.size));
  await pLimit(4).map(missing, (blob) => upload(registry, blob));
  // A tag keeps the image from a clean-up of untagged ones. It is the digest's, so it never moves.
  const request = { method: "PUT", body: await manifest.open(), headers: { "content-type": manifest.mediaType } };
  await registry.retrying(() =>
    registry.send(`manifests/${manifest.digest.slice("sha256:".length).slice(0, 16)}`, request),
  );
}

/** In a single PUT, as Artifact Registry takes no chunks. The registry checks the digest. */
async function upload(registry: Connection, blob: ImageBlob): Promise<void> {
  let body: Blob | undefined;
  await registry.retrying(async () => {
    const started = await registry.send("blobs/uploads/", { method: "POST" });
    body ??= await blob.open();
    const url = new URL(started.headers.get("location") ?? "", started.url);
    url.search += `${url.search ? "&" : ""}digest=${blob.digest}`;
    await registry.send(url, { method: "PUT", body, headers: { "content-type": "application/octet-stream" } });
  });
}
