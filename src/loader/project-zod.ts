import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { declaredFormat, type Format } from "./file-kinds.js";
import { filesLoaded } from "./hooks/channel.js";
import { conditionFor } from "./imports.js";
import { searchFor } from "./resolve/rules.js";
import { useProjectZod } from "./zod.js";

type Zod = typeof import("zod");

const requireHere = createRequire(__filename);

/** `require` gives the very instance that `import` does, if it is given that file. */
function zodOf(importer: string, specifier: string, format: Format | undefined): Zod | undefined {
  const { file } = searchFor(specifier, importer, conditionFor(format));
  return file ? requireHere(file) : undefined;
}

function callingFiles(): string[] {
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = (_error, frames) => frames;
  const frames = new Error().stack as unknown as NodeJS.CallSite[];
  Error.prepareStackTrace = prepareStackTrace;
  const names = Array.isArray(frames) ? frames.map((frame) => frame.getFileName() ?? "") : [];
  return names.map((name) => (name.startsWith("file:") ? fileURLToPath(name) : name));
}

/**
 * From now on, `currentZod` gives the zod that the calling file imports, or else the one that `entry` would import.
 * That one is loaded here: it has many files, and Node is quicker with them before there are hooks.
 */
export function useZodOf(entry: string): void {
  const usual = zodOf(entry, "zod", declaredFormat(entry));
  useProjectZod(() => {
    const loaded = filesLoaded();
    const caller = callingFiles().find((file) => loaded.get(file)?.zod);
    const { zod, format } = (caller && loaded.get(caller)) || {};
    return caller && zod ? zodOf(caller, zod, format) : usual;
  });
}
