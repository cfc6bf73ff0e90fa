// Makes stack traces point at the source. Node's own support decodes every package's maps at start-up; this decodes
// one of ours when a trace needs it.
import { SourceMap, type SourceMapPayload } from "node:module";
import { fileURLToPath } from "node:url";
import { filesLoaded, type LoadedFile } from "./channel.js";
import { hasInlineMaps } from "./hand-over.js";

const FRAME = /^( +at (?:async )?(?:[^(\n]* \()?)(.+):(\d+):(\d+)(\)?)$/gm;

const maps = new WeakMap<LoadedFile, SourceMap>();

function originalPlace(name: string, line: number, column: number): string | undefined {
  const file = name.startsWith("file:///") ? fileURLToPath(name) : name;
  const loaded = filesLoaded().get(file);
  if (!loaded?.mappings) return undefined;
  const payload = { version: 3, sources: [file], names: [], mappings: loaded.mappings };
  const map = maps.get(loaded) ?? new SourceMap(payload as unknown as SourceMapPayload);
  maps.set(loaded, map);
  const entry = map.findEntry(line - 1, column - 1);
  return "originalLine" in entry ? `${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}` : undefined;
}

export function mapStackTraces(): void {
  const format = Error.prepareStackTrace ?? ((error, frames) => [error, ...frames].join("\n    at "));
  Error.prepareStackTrace = (error, frames) => {
    const stack = format(error, frames);
    // With --enable-source-maps, Node has mapped the trace already.
    if (typeof stack !== "string" || (process.sourceMapsEnabled && hasInlineMaps())) return stack;
    return stack.replace(FRAME, (frame, start, name, line, column, end) => {
      const place = originalPlace(name, Number(line), Number(column));
      return place ? `${start}${place}${end}` : frame;
    });
  };
}
