import { pathToFileURL } from "node:url";
import type { Compiled } from "../compile/compiled.js";
import { LoadError } from "../files/errors.js";
import { announce, pinned } from "./channel.js";

const isZod = ({ specifier }: { specifier: string }) => /^zod(\/v[34])?$/.test(specifier);

/** Debuggers, coverage tools and `--enable-source-maps` read the map from the code. For other runs it is too slow. */
function needsInlineMaps(): boolean {
  const { NODE_OPTIONS, NODE_V8_COVERAGE, VSCODE_INSPECTOR_OPTIONS } = process.env;
  const flags = `${process.execArgv} ${NODE_OPTIONS}`;
  return Boolean(NODE_V8_COVERAGE || VSCODE_INSPECTOR_OPTIONS) || /--inspect|--enable-source-maps/.test(flags);
}

let isInlining: boolean | undefined;

export function hasInlineMaps(): boolean {
  isInlining ??= needsInlineMaps();
  return isInlining;
}

/** Notes that a file is being loaded, and gives its code unless Node is to read the file itself. */
export function handOver(file: string, compiled: Compiled): string | undefined {
  const { format, code, mappings, imports, lazyImports, checksum } = compiled;
  if ((pinned[file] ?? checksum) !== checksum) throw new LoadError(`${file} has changed since the run began.`);
  const zod = (imports.find(isZod) ?? lazyImports.find(isZod))?.specifier;
  announce({ kind: "loaded", file, loaded: { format, mappings, zod, checksum } });
  if (!hasInlineMaps() || code === undefined || mappings === undefined) return code;
  const map = JSON.stringify({ version: 3, sources: [pathToFileURL(file).href], names: [], mappings });
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
}
