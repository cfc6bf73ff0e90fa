// Chooses a file's format and its compiler: oxc for ES modules, and the project's tsc for all that oxc cannot do exactly.
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import type { TsConfigJson } from "get-tsconfig";
import type { FileStamps } from "../../cache/stamps.js";
import { declaredFormat, type Format, isSource, isTypeScript } from "../files/kinds.js";
import { tsconfigFor } from "../files/tsconfig.js";
import { lexCommonJs } from "./commonjs-exports.js";
import type { Compiled, Output } from "./compiled.js";
import { commonJsExportsNoJob, moduleExportsNoJob, plainlyExportsNoJob } from "./default-export.js";
import { freeCommonJsNames, withCommonJsNames, withImportAttributes, withImportMeta } from "./leniency.js";
import { readSource } from "./read-source.js";
import { mayReexportTypes } from "./reexports.js";
import { stripTypes } from "./strip-types.js";
import { exportedVariablesOf, hasTopLevelAwait, languageOf, lazyImportsOf, parse, staticImportsOf } from "./syntax.js";
import type { TscRequest } from "./tsc.js";
import { withoutUnusedImports } from "./unused-imports.js";
import { lowerUsing } from "./using.js";

type Described = Omit<Compiled, "stamps" | "unwrapsDefault" | "checksum">;

const emit = (request: TscRequest): Output => (require("./tsc.js") as typeof import("./tsc.js")).emit(request);

/** `asModule` makes an ES module of a file that would be CommonJS. */
export function compile(file: string, { asModule }: { asModule: boolean }): Compiled {
  const stamps: FileStamps = {};
  const read = readSource(file, stamps);
  return { ...compileSource(file, read, asModule, stamps), checksum: crc32(read.source) };
}

function compileSource(
  file: string,
  { source, isPlain }: ReturnType<typeof readSource>,
  asModule: boolean,
  stamps: FileStamps,
): Omit<Compiled, "checksum"> {
  const declared = declaredFormat(file, stamps);
  if (!isTypeScript(file)) {
    const lowered = isSource(file) ? lowerUsing(source) : undefined;
    const described = describeJavaScript(lowered?.code ?? source, file, declared);
    const code = isPlain && described.code === source ? undefined : described.code;
    return { ...described, code, mappings: lowered?.mappings, unwrapsDefault: false, stamps };
  }

  const tsconfig = tsconfigFor(dirname(file));
  Object.assign(stamps, tsconfig.stamps);
  const request = { file, source, stamps };
  if (declared === "module") {
    const { isCommonJs, body: _, ...described } = compileModule(request, tsconfig.options);
    if (!isCommonJs) return { ...described, unwrapsDefault: false, stamps };
  }

  const parsed = parse(source, languageOf(file));
  if (asModule || hasTopLevelAwait(source, parsed)) {
    const { isCommonJs, ...described } = compileModule(request, tsconfig.options);
    const exported = isCommonJs ? withAssignedExports(request, described.body) : undefined;
    const { body: _, ...compiled } = { ...described, ...exported };
    return { ...compiled, unwrapsDefault: true, stamps };
  }
  const output = emit({ ...request, format: "commonjs" });
  const code = withImportMeta(output.code);
  const lazyImports = lazyImportsOf(code);
  const required = new Set(lazyImports.map(({ specifier }) => specifier));
  const imports = staticImportsOf(parsed).filter(({ specifier }) => required.has(specifier));
  const unwrapsDefault = !declared && !/^(commonjs|node)/i.test(tsconfig.options.module ?? "");
  return {
    ...output,
    format: "commonjs",
    code,
    imports,
    lazyImports,
    hasTopLevelAwait: false,
    exportsNoJob: plainlyExportsNoJob(source, code) || commonJsExportsNoJob(parse(code)),
    unwrapsDefault,
    importsAsNode: /^node/i.test(tsconfig.options.module ?? "") && !file.endsWith(".cts"),
    variables: exportedVariablesOf(source, parsed),
    stamps,
  };
}

function compileModule(request: Omit<TscRequest, "format">, options: TsConfigJson.CompilerOptions) {
  const { file, source, stamps } = request;
  let output = stripTypes(source, file, options) ?? emit({ ...request, format: "module" });
  if (options.verbatimModuleSyntax) output = { ...output, code: withoutUnusedImports(output.code) };
  let parsed = parse(output.code);
  if (!options.verbatimModuleSyntax && mayReexportTypes(parsed.module, file, stamps)) {
    output = emit({ ...request, format: "module", reexportsTypes: true });
    parsed = parse(output.code);
  }
  const names = freeCommonJsNames(output.code);
  const exportsNothing = parsed.module.staticExports.length === 0;
  const assignsExports = /\bmodule\.exports\b|\bexports\.\w+ = /.test(output.code);
  const isCommonJs = exportsNothing && assignsExports && (names.includes("module") || names.includes("exports"));
  return { ...output, ...describeModule(output.code, names, parsed), body: output.code, isCommonJs };
}

/** A file that must run as an ES module still exports what it assigns to `module.exports`. */
function withAssignedExports(request: Omit<TscRequest, "format">, body: string) {
  const assigned = lexCommonJs(emit({ ...request, format: "commonjs" }).code)?.exports ?? [];
  const names = assigned.filter((name) => name !== "default" && name !== "__esModule");
  const lines = names.map((name, index) => {
    const quoted = JSON.stringify(name);
    return `const __jwExport${index} = module.exports[${quoted}]; export { __jwExport${index} as ${quoted} };`;
  });
  const code = [body, ...lines, "export default module.exports;"].join("\n");
  return describeModule(code, freeCommonJsNames(code), parse(code));
}

function describeModule(original: string, commonJsNames: string[], parsedOriginal: ReturnType<typeof parse>) {
  const extended = withCommonJsNames(original, commonJsNames);
  const parsed = extended === original ? parsedOriginal : parse(extended);
  const imports = staticImportsOf(parsed);
  return {
    format: "module" as const,
    code: withImportAttributes(extended, imports),
    imports,
    lazyImports: lazyImportsOf(original),
    hasTopLevelAwait: hasTopLevelAwait(original, parsed),
    exportsNoJob: moduleExportsNoJob(parsed),
  };
}

function describeJavaScript(source: string, file: string, declared: Format | undefined): Described {
  const parsed = parse(source);
  if (declared === "module" || parsed.module.hasModuleSyntax) {
    const names = isSource(file) ? freeCommonJsNames(source) : [];
    return { ...describeModule(source, names, parsed), mappings: undefined };
  }
  const lazyImports = lazyImportsOf(source);
  return {
    format: "commonjs",
    code: source,
    mappings: undefined,
    imports: [],
    lazyImports,
    hasTopLevelAwait: false,
    exportsNoJob: commonJsExportsNoJob(parsed),
  };
}
