// Lets code mix the two module systems' spellings. Each change here turns only what Node would refuse into what runs.
import { transformSync } from "oxc-transform";
import { COMMONJS_NAMES_MODULE, type StaticImport } from "./compiled.js";
import { parse, staticImportsOf, testsTypeOf } from "./syntax.js";

const COMMONJS_NAMES = ["require", "module", "exports", "__dirname", "__filename"];

/** The CommonJS names that an ES module uses without declaring them. One that it tests for stays undefined. */
export function freeCommonJsNames(code: string): string[] {
  const mentions = (pattern: string) => new RegExp(pattern).test(code);
  const isTested = (name: string) => mentions(`typeof ${name}(?![\\w$.])`) && testsTypeOf(parse(code).program, name);
  const candidates = COMMONJS_NAMES.filter((name) => mentions(`(?<![\\w$.:/"'])${name}\\b`) && !isTested(name));
  if (candidates.length === 0) return [];
  // oxc knows scopes, and imports a name only where it is free.
  const inject = Object.fromEntries(
    candidates.map((name) => [name, [COMMONJS_NAMES_MODULE, name] as [string, string]]),
  );
  const injected = transformSync("file.js", code, { sourceType: "module", inject }).code;
  const imports = staticImportsOf(parse(injected)).filter(({ specifier }) => specifier === COMMONJS_NAMES_MODULE);
  return imports.flatMap(({ names }) => names);
}

/** The import is added at the end of the file, so that no line number changes. */
export function withCommonJsNames(code: string, names: string[]): string {
  return names.length === 0 ? code : `${code}\nimport { ${names.join(", ")} } from "${COMMONJS_NAMES_MODULE}";\n`;
}

/** Node 22 dropped `assert { type: "json" }` in favour of `with`. */
export function withImportAttributes(code: string, imports: StaticImport[]): string {
  let changed = code;
  for (const { end } of imports) {
    if (code.startsWith(" assert {", end)) changed = `${changed.slice(0, end)} with   ${changed.slice(end + 8)}`;
  }
  return changed;
}

/** This has the same length as `import.meta`, so that no column moves. */
const META_CALL = "__jwMeta_()";

/** Has CommonJS read `import.meta` from its module object, where the require hook puts it. */
export function withImportMeta(code: string): string {
  const uses = code.includes("import.meta") ? parse(code).module.importMetas : [];
  if (uses.length === 0) return code;
  let changed = code;
  for (const { start, end } of uses) changed = changed.slice(0, start) + META_CALL + changed.slice(end);
  return `${changed}\nfunction ${META_CALL} { return module.importMeta; }\n`;
}
