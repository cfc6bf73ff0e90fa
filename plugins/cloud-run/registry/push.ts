import { setTimeout as sleep } from "node:timers/promises";
import { host, UserError } from "jobwright/plugin";
import pLimit from "p-limit";
import type { ImageBlob } from "../image/blob.js";
import type { Image } from "../image/image.js";
import { sizeText } from "../image/report.js";
import { googleProjectOf, slug, type Target } from "../shared/target.js";
import { Connection, RegistryError } from "./connection.js";
import { ANY_MANIFEST } from "./pull.js";
import { isGoogleRegistry, parseReference } from "./reference.js";

/** A new repository may refuse pushes for a while. These pauses add up to a minute. */
const NEW_REPOSITORY_PAUSES_MS = [1000, 2000, 4000, 8000, 15_000, 30_000];

const mayBeMissing = (error: unknown) => error instanceof RegistryError && [403, 404].includes(error.status);

function warnIfOutOfReach(registry: string): void {
  if (isGoogleRegistry(registry)) return;
  const problem = ["registry-1.docker.io", "ghcr.io"].includes(registry)
    ? `Cloud Run pulls from ${registry} only if the image is public, and the image holds your code.`
    : `Cloud Run cannot pull from ${registry}.`;
  host().log.warn(`${problem} Leave cloud.registry out to use Artifact Registry.`);
}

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
  warnIfOutOfReach(registry.reference.host);
  let isAnnounced = false;
  const announce = (bytes: number) => {
    if (!isAnnounced) host().log.info(`Pushing the image: ${sizeText(bytes)}`);
    isAnnounced = true;
  };
  try {
    return await push(registry, image, announce);
  } catch (error) {
    if (target.cloud.registry || !mayBeMissing(error)) throw error;
    const { createIfMissing } = await import("./repository.js");
    if (!(await createIfMissing(target))) throw error;
  }
  for (const pause of NEW_REPOSITORY_PAUSES_MS) {
    try {
      return await push(registry, image, announce);
    } catch (error) {
      if (!mayBeMissing(error)) throw error;
    }
    await sleep(pause);
  }
  await push(registry, image, announce);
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
  // A tag protects the image from clean-ups of untagged images. It is made from the digest, so it never moves.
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
