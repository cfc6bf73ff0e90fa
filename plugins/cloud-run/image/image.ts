import { host } from "jobwright/plugin";
import { type ImageConfig, pullBase } from "../registry/pull.js";
import type { Target } from "../target.js";
import { descriptorOf, type ImageBlob, jsonBlob, MEDIA_TYPES } from "./blob.js";
import { contentsOf } from "./contents.js";
import { layerOf, USER_ID } from "./layer.js";
import type { Platform } from "./native.js";

export interface Image {
  manifest: ImageBlob;
  /** The config and the layers. */
  blobs: ImageBlob[];
}

function platformOf({ config, history }: ImageConfig): Platform {
  const nodeMajor = config?.Env?.map((entry) => /^NODE_VERSION=v?(\d+)/.exec(entry)?.[1]).find(Boolean);
  return { nodeMajor, libc: /alpine|apk add/.test(JSON.stringify(history ?? [])) ? "musl" : "glibc" };
}

/** The base image, a layer of dependencies, and a layer of the service's code. */
export async function buildImage(target: Target, layoutFolder?: string): Promise<Image> {
  const { cache } = await host().remote();
  const base = await pullBase(target.cloud.baseImage, cache);
  const contents = await contentsOf(target, platformOf(base.config), layoutFolder);
  const dependencies = await layerOf(contents.dependencies, { cache, key: `layer:${target.project.directory}` });
  const code = await layerOf(contents.code);

  const { config: inherited, rootfs, history } = base.config;
  // Distroless has Node as its entrypoint, and not on its PATH.
  const node = inherited?.Entrypoint?.slice(0, 1).find((program) => program.endsWith("/node")) ?? "node";
  const config = jsonBlob(MEDIA_TYPES.config, {
    architecture: "amd64",
    os: "linux",
    config: {
      User: `${USER_ID}:${USER_ID}`,
      Env: [...(inherited?.Env ?? []).filter((entry) => !entry.startsWith("HOME=")), "HOME=/tmp"],
      WorkingDir: contents.workingDirectory,
      Entrypoint: [node, contents.script],
    },
    rootfs: { type: "layers", diff_ids: [...rootfs.diff_ids, dependencies.diffId, code.diffId] },
    history: history && [...history, { created_by: "jobwright: dependencies" }, { created_by: "jobwright: code" }],
  });
  const layers = [...base.layers, dependencies, code];
  const manifest = {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    config: descriptorOf(config),
    layers: layers.map(descriptorOf),
  };
  return { manifest: jsonBlob(MEDIA_TYPES.manifest, manifest), blobs: [config, ...layers] };
}
