import { schemeOf } from "jobwright/plugin";

/**
 * Equal for paths that may name one file. The usual disks of macOS and Windows ignore case, and a Mac's also how an
 * accent is encoded. On a disk that does not, such writes merely take turns.
 */
export function queueKey(uri: string, path: string, platform: string = process.platform): string {
  const key = `${uri}/${path}`;
  if (platform !== "darwin" && platform !== "win32") return key;
  if (schemeOf(uri) !== "file") return key;
  const folded = key.normalize("NFD").toUpperCase();
  return platform === "win32" ? folded.replaceAll("\\", "/") : folded;
}
