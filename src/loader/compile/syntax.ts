// What a file imports, exports and awaits.
import { type ParseResult, parseSync } from "oxc-parser";
import type { Compiled, StaticImport } from "./compiled.js";

type Language = "js" | "jsx" | "ts" | "tsx";

export function languageOf(file: string): Language {
  if (file.endsWith("x")) return file.endsWith(".tsx") ? "tsx" : "jsx";
  return file.endsWith("ts") ? "ts" : "js";
}

export function parse(code: string, lang: Language = "js"): ParseResult {
  return parseSync(`file.${lang}`, code, { lang, sourceType: "unambiguous" });
}

/** Each `import … from` and `export … from`, in the order written. */
export function staticImportsOf({ module }: ParseResult): StaticImport[] {
  const byPosition = new Map<number, StaticImport>();
  const note = ({ value, start, end }: { value: string; start: number; end: number }, name?: string | null) => {
    const found = byPosition.get(start) ?? { specifier: value, names: [], start, end };
    if (name && !found.names.includes(name)) found.names.push(name);
    byPosition.set(start, found);
  };
  for (const { moduleRequest, entries } of module.staticImports) {
    note(moduleRequest);
    for (const { importName } of entries) {
      note(moduleRequest, String(importName.kind) === "Default" ? "default" : importName.name);
    }
  }
  const imported = new Set(byPosition.keys());
  for (const { moduleRequest, importName } of module.staticExports.flatMap(({ entries }) => entries)) {
    // The parser lists a name that is imported and then exported here as well.
    if (moduleRequest && !imported.has(moduleRequest.start)) note(moduleRequest, importName.name);
  }
  return [...byPosition.values()].sort((a, b) => a.start - b.start);
}

/** The names under which a file exports what it may assign again. One too many does no harm. */
export function exportedVariablesOf(source: string, { module }: ParseResult): string[] {
  const isVariable = (name: string) => source.includes(`let ${name}`) || source.includes(`var ${name}`);
  return module.staticExports.flatMap(({ start, entries }) => {
    const isDeclared = /^export\s+(let|var)\b/.test(source.slice(start, start + 20));
    const isList = /^export\s*\{/.test(source.slice(start, start + 20));
    const variables = entries.filter(({ localName }) => isDeclared || (isList && isVariable(String(localName.name))));
    return variables.map(({ exportName }) => exportName.name ?? "default");
  });
}

const LAZY_IMPORT = /\b(import|meta\.resolve|require\d*(?:\.resolve)?)\(\s*["'`]([^"'`$\n]+)["'`]\s*[,)]/g;

/** This also matches inside comments. At worst, a file is then tracked or shipped without need. */
export function lazyImportsOf(code: string): Compiled["lazyImports"] {
  return [...code.matchAll(LAZY_IMPORT)].map(([, call = "", specifier = ""]) => ({
    specifier,
    condition: call.startsWith("require") ? "require" : "import",
  }));
}

function awaits(node: unknown): boolean {
  if (typeof node !== "object" || node === null) return false;
  const { type = "", await: isAwaited, kind } = node as { type?: string; await?: boolean; kind?: string };
  if (type.includes("Function")) return false;
  if (type === "AwaitExpression" || isAwaited || kind === "await using") return true;
  return Object.values(node).some(awaits);
}

export function hasTopLevelAwait(code: string, parsed: ParseResult): boolean {
  // The syntax tree is built only when it is read.
  return code.includes("await") && awaits(parsed.program);
}

export function testsTypeOf(node: unknown, name: string): boolean {
  if (typeof node !== "object" || node === null) return false;
  const { operator, argument } = node as { operator?: string; argument?: { name?: string } };
  if (operator === "typeof" && argument?.name === name) return true;
  return Object.values(node).some((child) => testsTypeOf(child, name));
}
