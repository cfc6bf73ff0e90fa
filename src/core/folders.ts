import { dirname, relative, sep } from "node:path";

/** The path from `folder` to `path`, with forward slashes on any system. */
export const relativePath = (folder: string, path: string) => relative(folder, path).replaceAll(sep, "/");

/** A folder and each one above it, nearest first. */
export function foldersUpFrom(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}
