import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { codeOf, UserError } from "../core/errors.js";
import { declaredFormat, type Format } from "./files/kinds.js";
import { USE_NODE_MODULES } from "./files/plug-and-play.js";
import { filesLoaded } from "./hooks/channel.js";
import { conditionFor } from "./imports.js";
import { searchFor } from "./resolve/rules.js";
import { useProjectZod } from "./zod.js";

type Zod = typeof import("zod");

const requireHere = createRequire(__filename);

const zodFileFor = (importer: string, specifier: string, format: Format | undefined) =>
  searchFor(specifier, importer, conditionFor(format)).file;

/** An older Node does not ask Yarn for the imports of an ES module that is required. */
function requireZod(file: string): Zod {
  try {
    return requireHere(file);
  } catch (cause) {
    if (!process.versions.pnp || codeOf(cause) !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new UserError(`Node ${process.versions.node} cannot load zod for this job under Yarn's Plug'n'Play.`, {
      hint: `Use the latest Node 24, or leave Plug'n'Play. ${USE_NODE_MODULES}`,
      cause,
    });
  }
}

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
    return file ? requireZod(file) : undefined;
  });
  return usual;
}
