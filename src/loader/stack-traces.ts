import { SourceMap, type SourceMapPayload } from "node:module";

const maps = new Map<string, string | SourceMap>();

const payloadFor = (file: string, mappings: string) => ({ version: 3, sources: [file], names: [], mappings });

/** Makes stack traces point at the source. A map is decoded only when a trace needs it. */
export function registerSourceMap(file: string, mappings: string): void {
  if (maps.size === 0) install();
  maps.set(file, mappings);
}

/** For debuggers and coverage tools, which read the map from the code itself. */
export function sourceMapComment(file: string, mappings: string): string {
  const { NODE_OPTIONS, NODE_V8_COVERAGE, VSCODE_INSPECTOR_OPTIONS } = process.env;
  if (!NODE_V8_COVERAGE && !VSCODE_INSPECTOR_OPTIONS && !`${process.execArgv} ${NODE_OPTIONS}`.includes("--inspect")) {
    return "";
  }
  const encoded = Buffer.from(JSON.stringify(payloadFor(file, mappings))).toString("base64");
  return `\n//# sourceMappingURL=data:application/json;base64,${encoded}`;
}

function install(): void {
  const format = Error.prepareStackTrace ?? ((error, frames) => [error, ...frames].join("\n    at "));
  Error.prepareStackTrace = (error, frames) => {
    const stack = format(error, frames);
    if (typeof stack !== "string") return stack;
    return stack.replace(
      /^( +at (?:async )?(?:[^(\n]* \()?)(.+):(\d+):(\d+)(\)?)$/gm,
      (frame, start, file, line, column, end) => {
        const place = originalPlace(file, Number(line), Number(column));
        return place ? `${start}${file}:${place}${end}` : frame;
      },
    );
  };
}

function originalPlace(file: string, line: number, column: number): string | undefined {
  let map = maps.get(file);
  if (typeof map === "string") {
    map = new SourceMap(payloadFor(file, map) as unknown as SourceMapPayload);
    maps.set(file, map);
  }
  const entry = map?.findEntry(line - 1, column - 1);
  return entry && "originalLine" in entry ? `${entry.originalLine + 1}:${entry.originalColumn + 1}` : undefined;
}
