// People type a path as their shell completes it, from the working directory. Input paths start at the input folder.
import { isAbsolute, relative, resolve, sep } from "node:path";
import { isUserError, schemeOf } from "jobwright/plugin";
import { type Destination, destinationFor } from "./destinations.js";
import { checkPath } from "./paths.js";

/** What to write for a path that names a place inside the input folder or prefix. */
export function nameInside(destination: string, typed: string): string | undefined {
  if (schemeOf(destination) !== "file") {
    const prefix = destination.replace(/\/*$/, "/");
    return typed.startsWith(prefix) ? typed.slice(prefix.length) : undefined;
  }
  const inside = relative(destination, resolve(typed));
  const isOutside = inside === "" || inside.split(sep)[0] === ".." || isAbsolute(inside);
  return isOutside ? undefined : inside.replaceAll(sep, "/");
}

const advice = (name: string) => `Write ${name} instead: it is looked for inside the input files.`;

export function checkInputPath(path: string): string {
  try {
    return checkPath(path);
  } catch (error) {
    const name = isUserError(error) && nameInside(destinationFor("input").uri, path);
    if (name) (error as Error).message += `\n${advice(name)}`;
    throw error;
  }
}

/** For a file that was not found: advice, if it is there without the folders in front. */
export async function nameToUse({ uri, backend }: Destination, path: string): Promise<string | undefined> {
  const withoutFolder = path.includes("/") ? path.slice(path.indexOf("/") + 1) : undefined;
  for (const name of new Set([nameInside(uri, path), withoutFolder])) {
    if (!name || name === path) continue;
    const file = await (await backend()).read(name).catch(() => undefined);
    await file?.close?.();
    if (file) return advice(name);
  }
  return undefined;
}
