// `verbatimModuleSyntax` keeps the import of a type that lacks `type`, and Node then refuses the module.
import { transformSync } from "oxc-transform";
import { parse } from "./syntax.js";

function blanked(code: string, start: number, end: number): string {
  return code.slice(0, start) + code.slice(start, end).replace(/[^\n]/g, " ") + code.slice(end);
}

/** The imported names that the code uses. oxc knows scopes, and drops the others from TypeScript. */
function usedImports(code: string): Set<string> | undefined {
  const elided = transformSync("file.ts", code, { sourceType: "module" });
  if (elided.errors.length > 0) return undefined;
  const entries = parse(elided.code).module.staticImports.flatMap((statement) => statement.entries);
  return new Set(entries.map(({ localName }) => localName.value));
}

/** Takes unused names out of compiled code. Each module is still imported, and no position changes. */
export function withoutUnusedImports(code: string): string {
  // `eval` can use any name.
  const used = /\beval\(/.test(code) ? undefined : usedImports(code);
  if (!used) return code;
  let changed = code;
  for (const { start, entries, moduleRequest } of parse(code).module.staticImports) {
    const unused = entries.filter(({ localName }) => !used.has(localName.value));
    if (unused.length === 0) continue;
    if (unused.length === entries.length) {
      changed = blanked(changed, start + "import".length, moduleRequest.start);
      continue;
    }
    for (const { importName, localName } of unused) {
      if (String(importName.kind) === "NamespaceObject") continue;
      const end = code[localName.end] === "," ? localName.end + 1 : localName.end;
      changed = blanked(changed, importName.start ?? localName.start, end);
    }
  }
  return changed;
}
