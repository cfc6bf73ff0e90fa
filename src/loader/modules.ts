// Runs the project's files without Node's loader hooks, whose worker thread costs 100 ms on Node 20.
import { realpathSync } from "node:fs";
import { createRequire, isBuiltin, Module } from "node:module";
import { dirname, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { forgetConfirmedStamps, type Watched } from "../cache/watch.js";
import { UserError } from "../core/errors.js";
import { publicEntry } from "../entries.js";
import { addExport, emptyNamespace, type Namespace, namespaceOfCommonJs } from "./interop.js";
import type { Condition } from "./resolve.js";
import { Source } from "./sources.js";
import { registerSourceMap, sourceMapComment } from "./stack-traces.js";
import { noteZod } from "./zod.js";

type Request = [specifier: string, neededNames: string[]];
type Steps = Generator<Request, void, Namespace> | AsyncGenerator<Request, void, Namespace>;

/** A module of any origin: `namespace` is set for an ES module, and `exports` is what `require` gives. */
interface Loaded {
  namespace?: Namespace | undefined;
  exports: unknown;
  isRunning?: boolean;
}

const nativeRequire = createRequire(__filename);
const modules = new Map<string, ProjectModule>();

const isTypeScript = (file: string) => /\.([cm]?ts|[jt]sx)$/.test(file);
const adopted: string[] = [];
const isProjectScript = (file: string) =>
  /\.[cm]?js$/.test(file) &&
  ["", ...adopted].some((root) => file.startsWith(root) && !file.includes(`${sep}node_modules${sep}`, root.length));
let isOurs = (file: string) => isTypeScript(file) || isProjectScript(file);

/** Loads an installed package's files as the project's own are, so that they can import the running jobwright. */
export function adoptPackage(root: string): void {
  adopted.push(root);
}

export const isLoadedByUs = (file: string) => isOurs(file);

/** For a script that Node itself loaded: what it shares with a job must be one instance, so Node loads all it can. */
export function preferNativeLoading(): void {
  const hasTypeScriptHook = ".ts" in nativeRequire.extensions || /tsx|ts-node/.test(String(process.execArgv));
  isOurs = (file) =>
    (isTypeScript(file) && !hasTypeScriptHook) ||
    (isProjectScript(file) && adopted.some((root) => file.startsWith(root)));
}

class ProjectModule implements Loaded {
  readonly source: Source;
  isRunning = false;
  private readonly commonJs: Module;
  private readonly own = emptyNamespace();
  private outcome: Promise<void> | { error?: unknown; failed: boolean } | undefined;
  private waitingOn: ProjectModule | undefined;
  private zod: unknown;

  constructor(readonly file: string) {
    this.source = new Source(file);
    this.commonJs = Object.assign(new Module(file), { filename: file });
  }

  /** TypeScript may also export through `module.exports`. */
  get namespace(): Namespace | undefined {
    const { exports } = this.commonJs;
    const assigned = exports?.constructor !== Object || Object.keys(exports).length > 0;
    return this.source.compiled.form === "script" || (assigned && Object.keys(this.own).length === 0)
      ? undefined
      : this.own;
  }

  get exports(): unknown {
    return this.namespace ?? this.commonJs.exports;
  }

  /** Runs the module once. `importer` is set for a static import, which may close a cycle. */
  async evaluate(importer?: ProjectModule): Promise<void> {
    if (this.source.compiled.form === "script") return this.evaluateNow();
    for (let next: ProjectModule | undefined = this; next; next = next.waitingOn) if (next === importer) return;
    if (importer) importer.waitingOn = this;
    try {
      if (!this.outcome) {
        this.outcome = { failed: false };
        this.outcome = this.drive();
      }
      const outcome = await this.outcome;
      if (outcome?.failed) throw outcome.error;
    } finally {
      if (importer) importer.waitingOn = undefined;
    }
  }

  private async drive(): Promise<void> {
    try {
      const steps = this.start() as Steps;
      for (let step = await steps.next(); !step.done; ) {
        const loaded = await this.import(step.value[0], this);
        step = await steps.next(this.link(step.value, loaded));
      }
    } finally {
      this.finish();
    }
  }

  evaluateNow(): void {
    if (this.outcome) {
      if ("failed" in this.outcome && this.outcome.failed) throw this.outcome.error;
      return;
    }
    if (this.source.compiled.form === "async-generator") {
      throw new UserError(`${this.file} uses top-level await, so it cannot be required.`, { hint: "Import it." });
    }
    this.outcome = { failed: false };
    try {
      const steps = this.start() as Generator<Request, void, Namespace>;
      if (this.source.compiled.form === "script") return;
      for (let step = steps.next(); !step.done; ) step = steps.next(this.link(step.value, this.require(step.value[0])));
    } catch (error) {
      this.outcome = { failed: true, error };
      throw error;
    } finally {
      this.finish();
    }
  }

  private start(): unknown {
    const { file, commonJs } = this;
    const { code, map, form } = this.source.compiled;
    this.isRunning = true;
    if (map) registerSourceMap(file, map);
    const locate = (specifier: string, condition: Condition) => {
      const target = isBuiltin(specifier) ? undefined : this.source.resolve(specifier, condition);
      return target && "file" in target ? target.file : specifier;
    };
    const require = Object.assign((specifier: string) => this.require(specifier, "require").exports, nativeRequire, {
      resolve: (specifier: string, options?: { paths?: string[] }) =>
        options ? createRequire(file).resolve(specifier, options) : locate(specifier, "require"),
    });
    const url = pathToFileURL(file).href;
    const resolve = (specifier: string) =>
      /^\.|^\/|:/.test(specifier) ? new URL(specifier, url).href : pathToFileURL(locate(specifier, "import")).href;
    const scope = {
      exports: commonJs.exports,
      require,
      module: commonJs,
      __filename: file,
      __dirname: dirname(file),
      __jwi_: async (specifier: unknown) => this.link([String(specifier), []], await this.import(String(specifier))),
      __jw: {
        meta: { url, filename: file, dirname: dirname(file), resolve },
        export: (getters: Record<string, () => unknown>) => {
          for (const [name, get] of Object.entries(getters)) addExport(this.own, name, get);
        },
        exportAll: (from: Namespace) => {
          for (const name of Object.keys(from)) if (name !== "default") addExport(this.own, name, () => from[name]);
        },
      },
    };
    const text = map ? code + sourceMapComment(file, map) : code;
    const result = compileFunction(text, Object.keys(scope), { filename: file }).apply(
      scope.exports,
      Object.values(scope),
    );
    return form === "script" ? undefined : result();
  }

  private finish(): void {
    this.isRunning = false;
    this.source.save();
  }

  private link([specifier, neededNames]: Request, { namespace, exports, isRunning }: Loaded): Namespace {
    const linked = namespace ?? namespaceOfCommonJs(exports, this.source.compiled.isEsm);
    const missing = namespace && !isRunning && neededNames.find((name) => !(name in namespace));
    if (missing)
      throw new UserError(`${this.file} imports '${missing}' from '${specifier}', which does not export it.`);
    if (isZod(specifier)) this.zod = linked;
    if (this.zod) noteZod(this.zod);
    return linked;
  }

  private async import(specifier: string, importer?: ProjectModule): Promise<Loaded> {
    if (specifier.startsWith("data:")) return importNatively(specifier);
    // zod has no top-level await, and Node loads its many files faster through require.
    if (isBuiltin(specifier) || isZod(specifier)) return this.require(specifier);
    const target = this.source.resolve(specifier);
    if ("own" in target) return this.require(specifier);
    if (!isOurs(target.file))
      return target.isEsm && /s$/.test(target.file)
        ? importNatively(pathToFileURL(target.file).href)
        : this.require(specifier);
    const module = moduleFor(target.file);
    await module.evaluate(importer);
    return module;
  }

  require(specifier: string, condition?: Condition): Loaded {
    if (isBuiltin(specifier)) return { exports: nativeRequire(specifier) };
    const target = this.source.resolve(specifier, condition);
    if ("own" in target) {
      const namespace = publicEntry(target.own);
      return { namespace, exports: namespace };
    }
    if (isOurs(target.file) && !isZod(specifier)) {
      const module = moduleFor(target.file);
      module.evaluateNow();
      return module;
    }
    const exports = nativeRequire(target.file);
    if (isZod(specifier)) noteZod(exports);
    return { namespace: exports?.[Symbol.toStringTag] === "Module" && target.isEsm ? exports : undefined, exports };
  }
}

const isZod = (specifier: string) => specifier === "zod" || specifier.startsWith("zod/");

async function importNatively(url: string): Promise<Loaded> {
  const namespace = await import(url);
  return { namespace, exports: namespace };
}

function moduleFor(file: string): ProjectModule {
  const module = modules.get(file) ?? new ProjectModule(file);
  modules.set(file, module);
  return module;
}

/** Imports a file of the project, TypeScript or not. */
export async function importFile(path: string): Promise<Namespace> {
  const file = realpathSync.native(path);
  if (!isOurs(file)) {
    const namespace = await import(pathToFileURL(file).href);
    return namespace.default?.__esModule ? namespace.default : namespace;
  }
  const module = moduleFor(file);
  await module.evaluate();
  return module.namespace ?? namespaceOfCommonJs(module.exports, false);
}

/** Loads a package as the given file of the project would. */
export function requireFrom(path: string, specifier: string): unknown {
  return moduleFor(realpathSync.native(path)).require(specifier).exports;
}

/** All that an imported file and its imports were built from. */
export function watchedBy(path: string): Watched {
  const watched: Watched = {};
  const files = new Set([realpathSync.native(path)]);
  for (const file of files)
    for (const imported of modules.get(file)?.source.collect(watched) ?? []) files.add(imported);
  return watched;
}

/** Gives a function that forgets every module loaded from now on, so that they can be run afresh. */
export function checkpoint(): () => void {
  const kept = new Set(modules.keys());
  return () => {
    for (const file of modules.keys()) if (!kept.has(file)) modules.delete(file);
    forgetConfirmedStamps();
  };
}
