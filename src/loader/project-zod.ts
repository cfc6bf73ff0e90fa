import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { declaredFormat, type Format } from "./files/kinds.js";
import { filesLoaded } from "./hooks/channel.js";
import { conditionFor } from "./imports.js";
import { searchFor } from "./resolve/rules.js";
import { useProjectZod } from "./zod.js";

type Zod = typeof import("zod");

const requireHere = createRequire(__filename);

const zodFileFor = (importer: string, specifier: string, format: Format | undefined) =>
  searchFor(specifier, importer, conditionFor(format)).file;

function callingFiles(): string[] {
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = (_error, frames) => frames;
  const frames = new Error().stack as unknown as NodeJS.CallSite[];
  Error.prepareStackTrace = prepareStackTrace;
  const names = Array.isArray(frames) ? frames.map((frame) => frame.getFileName() ?? "") : [];
  return names.map((name) => (name.startsWith("file:") ? fileURLToPath(name) : name));
}

/** From now on `currentZod` gives the zod that the calling file imports, or else `entry`'s. Gives that one's file. */
export function useZodOf(entry: string): string | undefined {
  const usual = zodFileFor(entry, "zod", declaredFormat(entry));
  useProjectZod(() => {
    const loaded = filesLoaded();
    const caller = callingFiles().find((file) => loaded.get(file)?.zod);
    const { zod, format } = (caller && loaded.get(caller)) || {};
    const file = caller && zod ? zodFileFor(caller, zod, format) : usual;
    // `require` gives the very instance that `import` does, if it is given that file.
    return file ? (requireHere(file) as Zod) : undefined;
  });
  return usual;
}
