// What an image holds in place of a cache. Its paths start at the service directory.

import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { codeOf } from "../core/errors.js";
import { relativePath } from "../core/folders.js";

/** The contents of baked.json: small entries by kind, and then by path. */
export type Baked = Record<string, Record<string, unknown>>;

export interface BakedPlace {
  folder: string;
  service: string;
}

/** Empty outside an image. `entries` is read on first use. */
const image: { place?: BakedPlace; entries?: Baked } = {};

export function useBaked(given: BakedPlace): void {
  image.place = given;
}

export const bakedPlace = () => image.place;
export const isInImage = () => image.place !== undefined;
export const bakedPath = (path: string) => resolve(image.place?.service ?? "", path);

const fromService = ({ service }: BakedPlace, path: string) => relativePath(service, path) || ".";

export function bakedEntry<T>(kind: string, path: string): T | undefined {
  const { place } = image;
  if (!place) return undefined;
  image.entries ??= JSON.parse(readFileSync(join(place.folder, "baked.json"), "utf8")) as Baked;
  return image.entries[kind]?.[fromService(place, path)] as T | undefined;
}

/** Each source has a file of its own, so that an edit changes little of the image. */
function compiledName(path: string): string {
  const segments = path.split("/").filter((segment) => segment !== "" && segment !== ".");
  return ["compiled", ...segments.map((segment) => (segment === ".." ? "__" : segment))].join("/");
}

export const sourceName = (path: string) => `${compiledName(path)}.json`;
export const settingsName = (folder: string) => `${compiledName(folder)}/.settings.json`;

function readBaked<T>(path: string, nameOf: (path: string) => string): T | undefined {
  const { place } = image;
  if (!place) return undefined;
  try {
    return JSON.parse(readFileSync(join(place.folder, nameOf(fromService(place, path))), "utf8"));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

export const bakedSource = <T>(file: string) => readBaked<T>(file, sourceName);
export const bakedSettings = <T>(folder: string) => readBaked<T>(folder, settingsName);
