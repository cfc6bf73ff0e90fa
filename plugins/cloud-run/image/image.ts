import { host } from "jobwright/plugin";
import type { Target } from "../shared/target.js";
import type { BaseImage, ImageConfig } from "./base.js";
import { descriptorOf, type ImageBlob, jsonBlob, MEDIA_TYPES } from "./blob.js";
import { type Contents, contentsOf } from "./contents.js";
import { type Layer, layerOf, USER_ID } from "./layer.js";
import { planLayers } from "./layer-plan.js";
import type { Platform } from "./native.js";
import { reportLargeFiles, reportSize } from "./report.js";

export interface Image {
  manifest: ImageBlob;
  /** The config and the layers. */
  blobs: ImageBlob[];
  contents: Contents;
}

function platformOf({ config, history }: ImageConfig): Platform {
  const variables = config?.Env ?? [];
  const nodeMajor = variables.map((entry) => /^NODE_VERSION=v?(\d+)/.exec(entry)?.[1]).find(Boolean);
  const isAlpine = /alpine|apk add/.test(JSON.stringify(history ?? []));
  return { nodeMajor, libc: isAlpine ? "musl" : "glibc" };
}

/** The base image, a layer of dependencies, and layers of the service's files. */
export async function buildImage(target: Target, base: BaseImage, layoutFolder?: string): Promise<Image> {
  const { cache } = await host().remote();
  const contents = await contentsOf(target, { platform: platformOf(base.config), layoutFolder });
  reportLargeFiles(contents);
  const plan = planLayers(contents);
  const own: Layer[] = [];
  for (const [name, files] of plan.layers) {
    const cacheKey = `layer:${contents.service}:${name}`;
    own.push(await layerOf(files, cache, cacheKey));
  }
  reportSize({ base: base.layers, dependencies: own.slice(0, 1), files: own.slice(1) });
  const steps = [...plan.layers.keys()].map((name) => ({ created_by: `jobwright: ${name}` }));

  const { config: inherited, rootfs, history } = base.config;
  // Distroless has Node as its entrypoint, and not on its PATH.
  const baseProgram = inherited?.Entrypoint?.[0];
  const node = baseProgram?.endsWith("/node") ? baseProgram : "node";
  const variables = (inherited?.Env ?? []).filter((entry) => !entry.startsWith("HOME="));
  const config = jsonBlob(MEDIA_TYPES.config, {
    architecture: "amd64",
    os: "linux",
    config: {
      User: `${USER_ID}:${USER_ID}`,
      Env: [...variables, "HOME=/tmp"],
      WorkingDir: plan.workingDirectory,
      Entrypoint: [node, plan.script],
    },
    rootfs: { type: "layers", diff_ids: [...rootfs.diff_ids, ...own.map(({ diffId }) => diffId)] },
    history: history && [...history, ...steps],
  });
  const layers = [...base.layers, ...own];
  const manifest = {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    config: descriptorOf(config),
    layers: layers.map(descriptorOf),
  };
  return { manifest: jsonBlob(MEDIA_TYPES.manifest, manifest), blobs: [config, ...layers], contents };
}
