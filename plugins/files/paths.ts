import { posix } from "node:path";
import { UserError } from "jobwright/plugin";

/** Whether this is an absolute path, on any system, or a URI. */
export function isLocation(path: string): boolean {
  return /^[\\/]|^[a-z]:|^[a-z][a-z\d+.-]*:\/\//i.test(path);
}

/** Normalises a path inside a destination, and refuses any that could lead out of it on any system. */
export function checkPath(path: string): string {
  if (typeof path !== "string") throw new TypeError(`Expected a file path, received ${typeof path}.`);
  const refuse = (reason: string) =>
    new UserError(`The path "${path}" ${reason}.`, {
      code: "INVALID_PATH",
      hint: "Give a path inside the configured destination, such as reports/users.csv.",
    });
  if (isLocation(path)) throw refuse("must be relative, not absolute");
  if (/[\0\r\n]/.test(path) || /\p{Surrogate}/u.test(path))
    throw refuse("has a character that a file name cannot hold");
  if (path.split(/[\\/]/).includes("..")) throw refuse('must not traverse upward with ".."');
  const normal = posix.normalize(path);
  if (normal === "." || normal.endsWith("/") || path.endsWith("/.")) throw refuse("does not name a file");
  return normal;
}
