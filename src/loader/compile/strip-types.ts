// The quick way from TypeScript to an ES module. It keeps every name, and adds no helper.
import type { TsConfigJson } from "get-tsconfig";
import { type JsxOptions, transformSync } from "oxc-transform";
import type { Output } from "./compiled.js";
import { languageOf } from "./syntax.js";

type Options = TsConfigJson.CompilerOptions;

/** Whether a class field is defined, as in JavaScript, or only assigned. */
export function definesFields({ useDefineForClassFields, target = "esnext" }: Options): boolean {
  return useDefineForClassFields ?? !/^es(\d|201\d|202[01])$/i.test(target);
}

function jsxOptions({ jsx, jsxFactory, jsxFragmentFactory, jsxImportSource }: Options): JsxOptions {
  const common = { pure: false, throwIfNamespace: false };
  if (jsx === "react-jsx" || jsx === "react-jsxdev") {
    return { ...common, runtime: "automatic", importSource: jsxImportSource };
  }
  return { ...common, runtime: "classic", pragma: jsxFactory, pragmaFrag: jsxFragmentFactory };
}

/** In the second block of a namespace or an enum, oxc does not see the names of the first. */
function mayMergeBlocks(source: string): boolean {
  const names = [...source.matchAll(/\b(?:namespace|module|enum)\s+([\w$]+)[\w$.]*\s*\{/g)].map(([, name]) => name);
  return new Set(names).size < names.length;
}

/** Gives nothing for what is left to tsc: decorators, `using`, merged namespaces, and whatever oxc objects to. */
export function stripTypes(source: string, file: string, options: Options): Output | undefined {
  if (mayMergeBlocks(source)) return undefined;
  const assignsFields = !definesFields(options);
  const { code, map, errors, helpersUsed } = transformSync(file, source, {
    lang: languageOf(file),
    sourceType: "module",
    target: "node20.19",
    sourcemap: true,
    jsx: jsxOptions(options),
    // This makes any decorator need a helper, which is how decorators are detected.
    decorator: { legacy: true },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: Boolean(options.verbatimModuleSyntax || options.preserveValueImports),
      removeClassFieldsWithoutInitializer: assignsFields,
      jsxPragma: options.jsxFactory,
      jsxPragmaFrag: options.jsxFragmentFactory,
    },
  });
  if (errors.length > 0 || Object.keys(helpersUsed).length > 0) return undefined;
  return { code, mappings: map?.mappings };
}
