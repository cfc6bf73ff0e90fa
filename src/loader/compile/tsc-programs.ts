// TypeScript programs that note all that they read or look for.
import { dirname, resolve } from "node:path";
import type TS from "typescript";
import {
  type FileStamps,
  isUnchanged,
  isUnchangedNow,
  mergeStamps,
  stampContent,
  stampPresence,
} from "../../cache/stamps.js";
import { foldersUpFrom } from "../../core/folders.js";
import { isInstalled } from "../files/kinds.js";
import type { Tsconfig } from "../files/tsconfig.js";
import { aliasTargets, settingsFor } from "../resolve/settings.js";
import type { TypesVersion } from "./compiled.js";
import type { Compiler } from "./compiler.js";
import { saveTypeGraph, type TypedFile, type TypeGraph } from "./type-graph.js";

/** `follows` says whether an import is read, and `edges` gets each one that was. */
function createHost(
  { ts, options, format }: Compiler,
  stamps: FileStamps,
  follows: (specifier: string, importer: string) => boolean,
  edges = new Map<string, string[]>(),
): TS.CompilerHost {
  const host = ts.createCompilerHost(options, true);
  const libraryFolder = dirname(host.getDefaultLibFileName(options));
  host.jsDocParsingMode = ts.JSDocParsingMode?.ParseNone;
  host.readFile = (path) => {
    if (!path.startsWith(libraryFolder)) stampContent(stamps, resolve(path));
    return ts.sys.readFile(path);
  };
  host.fileExists = (path) => {
    // Files come and go in a package only together with its package.json.
    if (!isInstalled(resolve(path))) stampPresence(stamps, resolve(path));
    return ts.sys.fileExists(path);
  };
  host.directoryExists = (path) => {
    stampPresence(stamps, resolve(path));
    return ts.sys.directoryExists(path);
  };

  // Each file of ours is emitted in the format that was asked for, whatever its package says.
  const { getSourceFile } = host;
  const impliedNodeFormat = format === "module" ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  host.getSourceFile = (path, how, ...rest) => {
    const isEmitted = typeof how === "object" && !/\.d\.[cm]?ts$/.test(path);
    return getSourceFile(path, isEmitted ? { ...how, impliedNodeFormat } : how, ...rest);
  };

  // One rule for every project: it finds whatever any of tsc's would, as the loader does.
  const rules: TS.CompilerOptions = {
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    customConditions: ["node", ...(options.customConditions ?? [])],
  };
  const olderRules: TS.CompilerOptions = { ...rules, resolvePackageJsonExports: false };
  const cache = ts.createModuleResolutionCache(process.cwd(), (name) => name, rules);
  // A package may give other types to `require` than to `import`, or types to only one of them.
  const { CommonJS, ESNext } = ts.ModuleKind;
  const [mode, otherMode] = format === "module" ? ([ESNext, CommonJS] as const) : ([CommonJS, ESNext] as const);
  const findAs = (name: string, importer: string, how: TS.ResolutionMode) => {
    const { resolvedModule } = ts.resolveModuleName(name, importer, rules, host, cache, undefined, how);
    return resolvedModule && /\.([cm]?ts|tsx)$/.test(resolvedModule.resolvedFileName) ? resolvedModule : undefined;
  };
  const find = (name: string, importer: string) =>
    findAs(name, importer, mode) ??
    findAs(name, importer, otherMode) ??
    ts.resolveModuleName(name, importer, rules, host, cache).resolvedModule ??
    ts.resolveModuleName(name, importer, olderRules, host).resolvedModule;

  host.resolveModuleNameLiterals = (literals, importer) =>
    literals.map(({ text }) => {
      if (!follows(text, importer)) return { resolvedModule: undefined };
      const folder = dirname(resolve(importer));
      const mayBeAlias = !text.startsWith(".") && !(isInstalled(resolve(importer)) && /\.d\.[cm]?ts$/.test(importer));
      if (mayBeAlias) mergeStamps(stamps, settingsFor(folder).stamps);
      let resolvedModule: TS.ResolvedModuleFull | undefined;
      for (const name of [...(mayBeAlias ? aliasTargets(text, folder) : []), text]) {
        resolvedModule ??= find(name, importer);
      }
      const imported = edges.get(importer) ?? [];
      if (resolvedModule) edges.set(importer, [...imported, resolvedModule.resolvedFileName]);
      return { resolvedModule };
    });
  return host;
}

/** A file with only the given imports, and without theirs. */
export function smallProgram(
  compiler: Compiler,
  { file, source, follow }: { file: string; source: string; follow: string[] },
  stamps: FileStamps,
): TS.Program {
  const isRoot = (path: string) => resolve(path) === file;
  const host = createHost(compiler, stamps, (specifier, importer) => isRoot(importer) && follow.includes(specifier));
  const { readFile } = host;
  host.readFile = (path) => (isRoot(path) ? source : readFile(path));
  const options = { ...compiler.options, noLib: true, lib: undefined, types: [], noResolve: follow.length === 0 };
  return compiler.ts.createProgram([file], options, host);
}

interface Whole {
  program: TS.Program;
  stamps: FileStamps;
  graph: TypeGraph;
  /** The files that were asked for though the tsconfig does not list them. */
  extraRoots: string[];
}

const wholes = new Map<string, Whole>();

function listedFiles({ ts }: Compiler, { path }: Tsconfig): string[] {
  if (!path) return [];
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  return ts.getParsedCommandLineOfConfigFile(path, undefined, host)?.fileNames ?? [];
}

function buildWhole(compiler: Compiler, tsconfig: Tsconfig, extraRoots: string[]): Whole {
  const { ts, options, id } = compiler;
  const stamps = { ...tsconfig.stamps };
  const edges = new Map<string, string[]>();
  const host = createHost(compiler, stamps, () => true, edges);
  // Where the search for @types starts.
  host.getCurrentDirectory = () => dirname(tsconfig.path ?? String(extraRoots[0]));
  const program = ts.createProgram([...listedFiles(compiler, tsconfig), ...extraRoots], options, host);

  const modules = new Map<string, TypedFile>();
  for (const sourceFile of program.getSourceFiles()) {
    const { fileName, text, isDeclarationFile } = sourceFile;
    const file = resolve(fileName);
    if (isDeclarationFile && (isInstalled(file) || program.isSourceFileDefaultLibrary(sourceFile))) continue;
    const isGlobal = !ts.isExternalModule(sourceFile) || /\bdeclare\s+(global|module)\b/.test(text);
    modules.set(file, { imports: (edges.get(fileName) ?? []).map((path) => resolve(path)), isGlobal });
  }
  return { program, stamps, graph: saveTypeGraph(id, modules, stamps), extraRoots };
}

/** Makes any new file in the project outdate the result, since that file may declare a global type. */
export function stampForNewFiles(program: TS.Program, { path }: Tsconfig, stamps: FileStamps): void {
  if (!path) return;
  const top = dirname(resolve(path));
  const holders = new Set(program.getRootFileNames().map((file) => dirname(file)));
  const folders = [...holders].flatMap((folder) => foldersUpFrom(resolve(folder)));
  for (const folder of folders) if (folder.startsWith(top)) stampContent(stamps, folder);
}

/** All files of the tsconfig, as tsc sees them, with the version of the types that `file` can reach. */
export function wholeProgram(
  compiler: Compiler,
  tsconfig: Tsconfig,
  file: string,
): { program: TS.Program; types: TypesVersion } {
  const holdsFile = ({ program, stamps }: Whole) => {
    const sourceFile = program.getSourceFile(file);
    if (!sourceFile || program.isSourceFileFromExternalLibrary(sourceFile)) return false;
    return isUnchangedNow(stamps, file) && isUnchanged(stamps);
  };
  let whole = wholes.get(compiler.id);
  if (!whole || !holdsFile(whole)) whole = buildWhole(compiler, tsconfig, [...(whole?.extraRoots ?? []), file]);
  wholes.set(compiler.id, whole);
  return { program: whole.program, types: { graph: compiler.id, version: String(whole.graph.modules[file]?.version) } };
}
