// Node 20 calls no hook for the imports of an ES module that is required. So each import is required first, which
// puts it in Node's cache, and its specifier is replaced by the URL that it has there.
import { pathToFileURL } from "node:url";
import { codeOf } from "../../core/errors.js";
import { COMMONJS_NAMES_MODULE, type Compiled } from "../compile/compiled.js";
import { LoadError } from "../errors.js";
import { declaredFormat, isTypeScript } from "../file-kinds.js";
import { locateStatically } from "../resolve/rules.js";
import { compiledFile } from "../sources.js";
import type { CompilingModule } from "./require-hooks.js";
import { commonJsNames, commonJsView, dataUrl, jsonView, PLAIN_VIEW, viewFor } from "./views.js";

export const cannotHookRequiredModules = process.versions.node.startsWith("20.");

const underWay = new Set<string>();

function requireFirst(specifier: string, importer: CompilingModule, hasAttributes: boolean): string {
  if (specifier === COMMONJS_NAMES_MODULE) return dataUrl(commonJsNames(importer.filename));
  const { file } = locateStatically(specifier, importer.filename, "import");
  if (!file) return specifier;
  if (!underWay.has(file)) importer.require(file);

  if (file.endsWith(".json") && !hasAttributes) return dataUrl(jsonView(file));
  const isCompiledCommonJs = isTypeScript(file) && compiledFile(file)?.format === "commonjs";
  const view = viewFor(file, declaredFormat(file), specifier, importer.filename);
  if (view || isCompiledCommonJs) return dataUrl(commonJsView(file, view ?? PLAIN_VIEW));
  return pathToFileURL(file).href;
}

export function requireModuleWithoutHooks(module: CompilingModule, source: string, { imports }: Compiled): void {
  const file = module.filename;
  underWay.add(file);
  try {
    let code = "";
    let position = 0;
    for (const { specifier, start, end } of imports) {
      const hasAttributes = /^\s*with\b/.test(source.slice(end, end + 20));
      code += source.slice(position, start) + JSON.stringify(requireFirst(specifier, module, hasAttributes));
      position = end;
    }
    module._compile(code + source.slice(position), file, "module");
  } catch (error) {
    if (codeOf(error) !== "ERR_UNKNOWN_FILE_EXTENSION" || underWay.size < 2) throw error;
    throw new LoadError(
      `Node 20 cannot require ${file}: it is an ES module in a cycle of imports.`,
      "Load it with import, or use Node 22 or later.",
    );
  } finally {
    underWay.delete(file);
  }
}
