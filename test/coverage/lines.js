// Maps V8's coverage to lines of the source. A line may run in any of three bundles, or in a module that `source` loaded.
// Tools such as c8 cannot map these: we compile them ourselves, so Node never sees their source maps.
import { readFileSync } from "node:fs";
import { posix, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { eachMapping, TraceMap } from "@jridgewell/trace-mapping";
import { transform } from "../support/source.js";

const BUNDLES = ["runtime.cjs", "launcher.cjs", "hooks.cjs"];
const SOURCE = /^(src|plugins)\/.*\.ts$/;

/** How src/cache/code.ts ends the function that it wraps a bundle in. */
const WRAPPER_END = "\n})";

/** Compiled code, and which of its characters have run in any process. */
class Script {
  constructor(code, map, folder) {
    Object.assign(this, { code, map, folder, ran: new Uint8Array(code.length) });
  }

  add(functions) {
    const ranges = functions.flatMap((each) => each.ranges);
    // The outer ranges come first, so that the ranges inside them overrule them.
    ranges.sort((a, b) => a.startOffset - b.startOffset || b.endOffset - a.endOffset);
    const { length } = this.code;
    const wrapperStart = Math.max(0, ranges[0].endOffset - length - WRAPPER_END.length);
    const ranHere = new Uint8Array(wrapperStart + length);
    for (const { count, startOffset, endOffset } of ranges) ranHere.fill(Math.sign(count), startOffset, endOffset);
    for (let offset = 0; offset < length; offset++) this.ran[offset] |= ranHere[wrapperStart + offset];
  }

  /** Each source line by "file:line", with whether its first piece of code has run. */
  lines() {
    const lineStarts = [0, ...Array.from(this.code.matchAll(/\n/g), ({ index }) => index + 1)];
    const lines = new Map();
    eachMapping(new TraceMap(this.map), ({ source, originalLine, originalColumn, generatedLine, generatedColumn }) => {
      if (source === null) return;
      const file = posix.join(this.folder, source);
      const key = `${file}:${originalLine}`;
      if (!SOURCE.test(file) || lines.get(key)?.column < originalColumn) return;
      const hasRun = this.ran[lineStarts[generatedLine - 1] + generatedColumn] === 1;
      lines.set(key, { file, line: originalLine, column: originalColumn, hasRun });
    });
    return lines;
  }
}

function bundleScript(name) {
  return new Script(readFileSync(`dist/${name}`, "utf8"), readFileSync(`coverage/${name}.map`, "utf8"), "dist");
}

export class Coverage {
  bundles = new Map(BUNDLES.map((name) => [`dist/${name}`, bundleScript(name)]));
  modules = new Map();

  /** Takes one script of one process, as NODE_V8_COVERAGE writes it. */
  add({ url, functions }) {
    if (!url.startsWith("file:///")) return;
    const path = relative(".", fileURLToPath(url));
    if (SOURCE.test(path) && !this.modules.has(path)) {
      const { code, map } = transform(path, { sourcemap: true });
      this.modules.set(path, new Script(code, map, "."));
    }
    (this.bundles.get(path) ?? this.modules.get(path))?.add(functions);
  }

  /** Every line that has code in a bundle, in order. */
  lines() {
    const lines = new Map();
    for (const bundle of this.bundles.values()) {
      for (const [key, line] of bundle.lines()) if (!lines.get(key)?.hasRun) lines.set(key, line);
    }
    for (const module of this.modules.values()) {
      for (const [key, line] of module.lines()) if (line.hasRun && lines.has(key)) lines.set(key, line);
    }
    return [...lines.values()].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  }
}
