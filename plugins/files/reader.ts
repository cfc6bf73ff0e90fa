import { type DecodeOptions, decodeText, parseJson, UserError } from "jobwright/plugin";
import { backendFor, getInputFilesPath } from "./destinations.js";
import { checkPath } from "./paths.js";
import { track } from "./pending.js";

async function readWhole(path: string): Promise<{ bytes: Buffer; location: string }> {
  const destination = getInputFilesPath();
  const checked = checkPath(path);
  const backend = await backendFor(destination);
  const location = backend.locate(checked);
  const file = await backend.read(checked);
  if (!file) {
    throw new UserError(`Input file not found: ${location}`, {
      code: "ENOENT",
      hint: `Paths are relative to ${destination}.`,
    });
  }
  try {
    const chunks: Uint8Array[] = [];
    for await (const chunk of file.content) chunks.push(chunk);
    return { bytes: Buffer.concat(chunks), location };
  } finally {
    await file.close?.();
  }
}

/** The bytes of an input file. */
export async function readInputBuffer(relativePath: string): Promise<Buffer> {
  return (await track(readWhole(relativePath))).bytes;
}

async function readText(path: string, options: DecodeOptions | undefined) {
  const { bytes, location } = await track(readWhole(path));
  const remedy = 'Save it as UTF-8, or name its encoding: readInputText(path, { encoding: "windows-1252" }).';
  return { text: decodeText(bytes, location, { encoding: options?.encoding, remedy }), location };
}

/** The text of an input file: UTF-8, unless a byte-order mark or `encoding` says otherwise. */
export async function readInputText(relativePath: string, options?: DecodeOptions): Promise<string> {
  return (await readText(relativePath, options)).text;
}

/** An input file, parsed. Bad JSON gives a `SyntaxError` that names the file and the position. */
export async function readInputJson<T = unknown>(relativePath: string, options?: DecodeOptions): Promise<T> {
  const { text, location } = await readText(relativePath, options);
  return parseJson(text, location) as T;
}

/** Every input file at any depth, sorted, as paths that the readers take. */
export async function listInputFiles(): Promise<string[]> {
  const backend = await backendFor(getInputFilesPath());
  return (await track(backend.list())).sort();
}
