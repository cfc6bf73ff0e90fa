import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { type Import, parse as lex } from "es-module-lexer";
import { type TransformFailure, type TransformOptions, transformSync } from "esbuild";
import { type Watched, watchContent } from "../cache/watch.js";
import { UserError } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import { isEsmFile, tsconfigFor } from "./surroundings.js";

/**
 * A source file as the body of a CommonJS-style function. An ES module's body returns a generator that
 * yields each import in turn, so that one compiled form serves both `import` and `require`.
 */
export interface Compiled {
  form: "script" | "generator" | "async-generator";
  /** Whether Node would treat the file as an ES module, which decides how its imports resolve. */
  isEsm: boolean;
  code: string;
  map: string | undefined;
  /** The specifiers that it imports, statically or with a literal `import()`. */
  imports: string[];
  watched: Watched;
}

/** As long as the word `import`, so that no column moves. */
const DYNAMIC_IMPORT = "__jwi_";

export function compile(file: string): Compiled {
  const watched: Watched = {};
  watchContent(watched, file);
  const source = readSource(file).replace(/^#!/, "//");
  const isEsm = isEsmFile(file, watched);
  const script = !isEsm && /\.c?js$/.test(file) ? lexScript(source) : undefined;
  if (script) {
    const code = redirectDynamicImports(source, script);
    return { form: "script", isEsm, code, map: undefined, imports: specifiersOf(script), watched };
  }
  try {
    return { ...link(toModule(source, file, watched)), isEsm, watched };
  } catch (error) {
    const { errors } = error as TransformFailure;
    if (!errors) throw error;
    const lines = errors.map(
      ({ text, location }) => `${file}:${location?.line}:${(location?.column ?? 0) + 1}: ${text}`,
    );
    throw new UserError(lines.join("\n"), { cause: error });
  }
}

function readSource(file: string): string {
  const bytes = readFileSync(file);
  // NULs are legal in source code, so the encoding is stated and not left to be checked.
  return decodeText(bytes, file, { encoding: "utf-8" });
}

function lexScript(source: string): readonly Import[] | undefined {
  try {
    const [imports, , , hasModuleSyntax] = lex(source);
    return hasModuleSyntax ? undefined : imports;
  } catch {
    return [];
  }
}

interface Stage {
  code: string;
  map: string;
  keepsTypeImports: boolean;
}

const withMap = ({ code, map }: Pick<Stage, "code" | "map">) =>
  `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;

const COMMON: TransformOptions = { target: "node20.19", sourcemap: true, sourcesContent: false, logLevel: "silent" };

/** Strips types, and leaves a module with plain imports and a single export list. */
function toModule(source: string, file: string, watched: Watched): Stage {
  const tsconfig = tsconfigFor(dirname(file));
  Object.assign(watched, tsconfig.watched);
  const { experimentalDecorators, emitDecoratorMetadata } = tsconfig.options;
  const needsMetadata = Boolean(experimentalDecorators && emitDecoratorMetadata) && /^\s*@\w/m.test(source);
  const input = needsMetadata ? withDecoratorMetadata(source, file, tsconfig.options) : source;
  const options: TransformOptions = {
    ...COMMON,
    loader: /\.[cm]?ts$/.test(file) ? "ts" : file.endsWith(".tsx") ? "tsx" : file.endsWith("x") ? "jsx" : "js",
    sourcefile: basename(file),
    define: { "import.meta": "__jw.meta" },
    tsconfigRaw: JSON.stringify({ compilerOptions: tsconfig.options }),
  };
  // The empty export keeps esbuild from wrapping a file that uses `module`, but cannot stand beside `export =`.
  const asModule = transformSync(`${input}\nexport {};`, { ...options, format: "esm" });
  const assignsExports = /export\s*=/.test(source) && /^\w+_module\d*\.exports = /m.test(asModule.code);
  const { code, map } = assignsExports ? transformSync(input, options) : asModule;
  return { code, map, keepsTypeImports: needsMetadata };
}

/** esbuild cannot emit `design:type`, which TypeORM and NestJS read. */
function withDecoratorMetadata(source: string, fileName: string, options: object): string {
  const ts = require("typescript") as typeof import("typescript");
  const forced = { module: "preserve", sourceMap: false, inlineSourceMap: true, importHelpers: false };
  const { options: compilerOptions } = ts.convertCompilerOptionsFromJson({ ...options, ...forced }, dirname(fileName));
  return ts.transpileModule(source, { fileName, compilerOptions }).outputText;
}

const NAME = String.raw`"(?:[^"\\]|\\.)*"|[^\s,{}"]+|[^\s,"]+`;
const LIST_ITEM = new RegExp(`(${NAME})(?: as (${NAME}))?`, "g");
const unescaped = (name: string): string =>
  name.replace(/^"|"$/g, "").replace(/\\u\{?([\da-f]{4,5})\}?/gi, (_, hex) => String.fromCodePoint(Number(`0x${hex}`)));

/** The `a as b` pairs between the braces of an import or export, as esbuild prints them. */
function listedNames(statement: string): [from: string, to: string][] {
  const list = statement.slice(statement.indexOf("{") + 1, statement.lastIndexOf("}"));
  return [...list.matchAll(LIST_ITEM)].map(([, from = "", to = from]) => [unescaped(from), unescaped(to)]);
}

/** Turns imports into yields, and each use of an imported name into a property read, so bindings stay live. */
function link(stage: Stage): Pick<Compiled, "form" | "code" | "map" | "imports"> {
  const [imports, exports] = lex(stage.code);
  let code = redirectDynamicImports(stage.code, imports);
  const cut = (start: number, end: number) => {
    const statement = code.slice(start, end);
    code = code.slice(0, start) + statement.replace(/[^\n]/g, " ") + code.slice(end);
    return statement;
  };

  const bindings = new Map<string, string>();
  const holders: string[] = [];
  const statics = imports.filter((each) => each.type === "static" || each.type === "reexport-star");
  const steps = statics.map(({ type, specifier, importStart, importEnd, start }, index) => {
    const clause = cut(importStart, importEnd).slice("import ".length, start - importStart - 1);
    const namespace = `__jw${index}`;
    const names = clause.includes("{") ? listedNames(clause) : [];
    const defaultName = /^([^\s,{*]+)(,| from )/.exec(clause)?.[1];
    if (defaultName) names.push(["default", unescaped(defaultName)]);
    for (const [name, local] of names) {
      if (/^[a-z_$][\w$]*$/i.test(name)) {
        bindings.set(local, `${namespace}.${name}`);
      } else {
        // `define` takes only dotted names, and an export may be called "x-y".
        const holder = `__jwq${holders.length}`;
        holders.push(`const ${holder}={get value(){return ${namespace}[${JSON.stringify(name)}]}};`);
        bindings.set(local, `${holder}.value`);
      }
    }
    const whole = /\* as (\S+) from $/.exec(clause)?.[1];
    if (whole) bindings.set(unescaped(whole), namespace);
    return { type, specifier, namespace, names: names.map(([name]) => name) };
  });

  const listStart = exports.find(({ type }) => type !== "reexport-all")?.exportStart;
  const exported = listStart === undefined ? [] : listedNames(cut(listStart, code.indexOf("};", listStart) + 1));
  const getters = exported.map(([local, name]) => `${JSON.stringify(name)}:()=>${bindings.get(local) ?? local}`);
  const body = substitute({ code, map: stage.map }, Object.fromEntries(bindings));

  const inUse = new Set(stage.keepsTypeImports ? [] : body.code.match(/__jw\d+\.[\w$]+/g));
  const header = steps.map(({ type, specifier, namespace, names }) => {
    // A name that is only passed on may be a type, so just the ones in use must exist.
    const isUsed = (name: string) => inUse.has(`${namespace}.${name}`);
    const load = `${namespace}=yield ${JSON.stringify([specifier, names.filter(isUsed)])}`;
    return type === "reexport-star" ? `__jw.exportAll(${load});` : `${load};`;
  });
  const variables = steps.length > 0 ? `let ${steps.map(({ namespace }) => namespace)};` : "";
  const opening = `"use strict";return ${body.isAsync ? "async " : ""}function*(){${variables}${holders.join("")}__jw.export({${getters}});`;
  const { mappings } = JSON.parse(body.map);
  return {
    form: body.isAsync ? "async-generator" : "generator",
    code: `${opening}${header.join("")}\n${body.code}}`,
    map: `;${mappings}`,
    imports: specifiersOf(imports),
  };
}

/** esbuild's `define` knows scopes. Refusing top-level await on the first try tells us whether there is any. */
function substitute(stage: Pick<Stage, "code" | "map">, define: Record<string, string>) {
  const run = (isAsync: boolean) => {
    const { code, map } = transformSync(withMap(stage), {
      ...COMMON,
      define,
      supported: { "top-level-await": isAsync },
    });
    return { code, map, isAsync };
  };
  try {
    return run(false);
  } catch {
    return run(true);
  }
}

function redirectDynamicImports(code: string, imports: readonly Import[]): string {
  return imports
    .filter(({ type }) => type === "dynamic")
    .reduce((text, { importStart }) => text.slice(0, importStart) + DYNAMIC_IMPORT + text.slice(importStart + 6), code);
}

function specifiersOf(imports: readonly Import[]): string[] {
  return imports.flatMap((each) => (each.specifier && !("glob" in each && each.glob) ? each.specifier : []));
}
