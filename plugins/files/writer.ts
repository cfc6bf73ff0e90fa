import { host } from "jobwright/plugin";
import { backendFor, getOutputFilesPath } from "./destinations.js";
import { checkPath } from "./paths.js";
import { track } from "./pending.js";

/** Each method gives, and logs, the file's absolute path or URI. */
export interface FileWriter {
  /** Two-space JSON with a final newline. Adds `.json` to a path that lacks it. */
  writeJson(relativePath: string, data: unknown): Promise<string>;
  writeText(relativePath: string, content: string): Promise<string>;
  writeBuffer(relativePath: string, content: Buffer | Uint8Array): Promise<string>;
}

export function getFileWriter(): FileWriter {
  const destination = getOutputFilesPath();
  const store = async (path: string, content: Uint8Array, contentType: string) => {
    const backend = await backendFor(destination);
    await backend.write(path, content, { contentType });
    host().log.info(`Wrote ${backend.locate(path)}`);
    return backend.locate(path);
  };
  const write = (path: string, content: Uint8Array, contentType: string) =>
    track(store(path, content, contentType), path);

  return {
    async writeJson(relativePath, data) {
      const path = checkPath(relativePath);
      const json = JSON.stringify(data, null, 2);
      if (json === undefined)
        throw new TypeError(`writeJson("${relativePath}") was given ${typeof data}, which JSON cannot hold.`);
      return write(/\.json$/i.test(path) ? path : `${path}.json`, Buffer.from(`${json}\n`), "application/json");
    },
    async writeText(relativePath, content) {
      if (typeof content !== "string") throw new TypeError(`writeText("${relativePath}") needs a string.`);
      return write(checkPath(relativePath), Buffer.from(content), "text/plain");
    },
    async writeBuffer(relativePath, content) {
      if (!(content instanceof Uint8Array))
        throw new TypeError(`writeBuffer("${relativePath}") needs a Buffer or Uint8Array.`);
      return write(checkPath(relativePath), content, "application/octet-stream");
    },
  };
}
