// Node 20 calls no hook for the imports of an ES module that is required. So each import is required first, which
// puts it in Node's cache, and its specifier is replaced by the URL that it has there.
import type { Module } from "node:module";
import { pathToFileURL } from "node:url";
import { codeOf } from "../../core/errors.js";
import { COMMONJS_NAMES_MODULE, type Compiled } from "../compile/compiled.js";
import { compiledFile } from "../compile/sources.js";
import { LoadError } from "../files/errors.js";
import { declaredFormat, isSource, isTypeScript } from "../files/kinds.js";
import { locateStatically } from "../resolve/rules.js";
import { commonJsNames, commonJsView, dataUrl, jsonView, PLAIN_VIEW, viewFor } from "./views.js";

export type CompilingModule = Module & { _compile(code: string, file: string, format: string): void };

export const cannotHookRequiredModules = process.versions.node.startsWith("20.");

/** The ES modules among the project's files that a file imports statically. */
function importedModules(file: string): string[] {
  const targets = compiledFile(file)?.imports.map(({ specifier }) => locateStatically(specifier, file, "import").file);
  return (targets ?? []).flatMap((target) =>
    target && isSource(target) && compiledFile(target)?.format === "module" ? target : [],
  );
}

/** A file's imports cannot come first if they lead back to it. */
function isInCycle(start: string): boolean {
  const reached = new Set(importedModules(start));
  for (const file of reached) for (const imported of importedModules(file)) reached.add(imported);
  return reached.has(start);
}

function requireFirst(specifier: string, importer: CompilingModule, hasAttributes: boolean): string {
  if (specifier === COMMONJS_NAMES_MODULE) return dataUrl(commonJsNames(importer.filename));
  const { file } = locateStatically(specifier, importer.filename, "import");
  if (!file) return specifier;
  importer.require(file);

  if (file.endsWith(".json") && !hasAttributes) return dataUrl(jsonView(file));
  const isCompiledCommonJs = isTypeScript(file) && compiledFile(file)?.format === "commonjs";
  const view = viewFor(file, declaredFormat(file), specifier, importer.filename);
  if (view || isCompiledCommonJs) return dataUrl(commonJsView(file, view ?? PLAIN_VIEW));
  return pathToFileURL(file).href;
}

/** Node finds a cycle in its cache if it has been imported, and loads one of plain JavaScript by itself. */
function requireCycle(module: CompilingModule, source: string): void {
  try {
    module._compile(source, module.filename, "module");
  } catch (error) {
    if (!/^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND)$/.test(String(codeOf(error)))) throw error;
    throw new LoadError(
      `Node 20 cannot require ${module.filename}: it is an ES module in a cycle of imports.`,
      "Load it with import, or use Node 22 or later.",
    );
  }
}

export function requireModuleWithoutHooks(module: CompilingModule, source: string, { imports }: Compiled): void {
  if (isInCycle(module.filename)) {
    requireCycle(module, source);
    return;
  }
  let code = "";
  let position = 0;
  for (const { specifier, start, end } of imports) {
    const hasAttributes = /^\s*with\b/.test(source.slice(end, end + 20));
    code += source.slice(position, start) + JSON.stringify(requireFirst(specifier, module, hasAttributes));
    position = end;
  }
  module._compile(code + source.slice(position), module.filename, "module");
}
