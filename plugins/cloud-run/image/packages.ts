// Packages go into the image whole, so that whatever they load at run time is there.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { type CompiledProject, host, messageOf, type Remote } from "jobwright/plugin";
import { type PackageJson, readPackage } from "../shared/package-json.js";
import { type FileTree, filesUnder, isInside, isInstalled } from "./file-tree.js";
import {
  addOnProblem,
  cannotRun,
  fetchPackage,
  isLinuxBinary,
  linuxBuildsAmong,
  type Platform,
  suitsPlatform,
} from "./native.js";
import { findUndeclared } from "./undeclared.js";

/** The folder whose node_modules holds a path, however deep. */
export const holderOf = (path: string) => path.split(`${sep}node_modules${sep}`)[0] || path;

/** Finds a package as Node would from a folder: the folder whose node_modules has it, and its real folder. */
export function findPackage(name: string, from: string): { holder: string; root: string } | undefined {
  for (let holder = from; ; holder = dirname(holder)) {
    const candidate = join(holder, "node_modules", name);
    const isThere = statSync(candidate, { throwIfNoEntry: false })?.isDirectory();
    if (isThere) return { holder, root: realpathSync.native(candidate) };
    if (dirname(holder) === holder) return undefined;
  }
}

interface PackagesOptions {
  tree: FileTree;
  service: string;
  runner: CompiledProject["runner"];
  platform: Platform;
  cache: Remote["cache"];
  isOffline: boolean;
  isBarred(path: string): boolean;
  /** Of the files of a package in the checkout, those that may go in. */
  keptOf(files: string[], root: string): string[];
}

export class Packages {
  /** Why each package goes in, by its folder. */
  readonly reasons = new Map<string, string>();
  private readonly runnerFiles = new Set<string>();
  private readonly leftOut = new Set<string>();
  /** What the service itself depends on is needed, even where a package takes it as an optional peer. */
  private readonly needed: Record<string, string>;

  constructor(private readonly options: PackagesOptions) {
    this.needed = readPackage(options.service).dependencies ?? {};
  }

  /** Finds a package, and keeps the links that lead to it. Gives its real folder. */
  locate(name: string, from: string): string | undefined {
    const found = findPackage(name, from);
    if (!found) return undefined;
    this.options.tree.keepTogether(from, found.holder);
    return this.options.tree.follow(join(found.holder, "node_modules", name));
  }

  isRunnerFile(file: string): boolean {
    return this.runnerFiles.has(file);
  }

  /** Adds a package and all that it depends on. An optional one that cannot run in the image is left out. */
  async add(root: string, why: string, { isOptional = false } = {}): Promise<void> {
    if (this.reasons.has(root) || (isOptional && this.leftOut.has(root))) return;
    const { tree, runner, platform, isBarred, keptOf } = this.options;
    const manifest = readPackage(root);
    if (manifest.name === "jobwright") return this.addRunner(root);
    const enters = (folder: string) =>
      folder !== join(root, "node_modules") &&
      !isBarred(folder) &&
      (isInstalled(root) || !basename(folder).startsWith("."));
    const all = filesUnder(root, enters).filter((file) => existsSync(file) && !isBarred(file));
    const files = isInstalled(root) ? all : keptOf(all, root);
    const addOns = files.filter((file) => file.endsWith(".node") && statSync(file).isFile());
    const problem = suitsPlatform(manifest, platform)
      ? addOnProblem(manifest.name, addOns, platform)
      : cannotRun(manifest.name, "it is made for another platform");
    if (problem && !isOptional) throw problem;
    if (problem && suitsPlatform(manifest, platform))
      host().log.warn(`${problem.message.split("\n")[0]} It is optional, so it is left out.`);
    if (problem) return void this.leftOut.add(root);

    this.reasons.set(root, why);
    this.anchor(root);
    for (const file of files) {
      // A loader takes a local build ahead of the prebuilt ones.
      if (addOns.includes(file) && !isLinuxBinary(file)) continue;
      const real = tree.follow(file);
      if (real !== file && (isBarred(real) || !statSync(real).isFile())) continue;
      if (!isInside(root, real)) tree.keepTogether(dirname(real));
      tree.addFile(real, isInstalled(root) || isInside(runner.root, root) ? "dependencies" : "code", why);
    }
    const { dependencies = {}, optionalDependencies = {}, peerDependencies, peerDependenciesMeta } = manifest;
    await this.addLinuxBuilds(root, manifest);
    const wanted = Object.keys({
      ...dependencies,
      ...optionalDependencies,
      ...peerDependencies,
      ...peerDependenciesMeta,
    });
    for (const name of wanted.filter((each) => !each.startsWith("@types/"))) {
      const found = this.locate(name, root);
      const mayLack = name in optionalDependencies || !(name in dependencies || name in this.needed);
      if (found) await this.add(found, `a dependency of ${manifest.name}`, { isOptional: isOptional || mayLack });
    }
  }

  /** Adds only those files of jobwright that a task needs. */
  async addRunner(root: string): Promise<void> {
    const { tree, runner } = this.options;
    if (this.reasons.has(root)) return;
    this.reasons.set(root, "runs the jobs");
    this.anchor(root);
    for (const file of runner.files.map((path) => root + path.slice(runner.root.length))) {
      this.runnerFiles.add(file);
      if (existsSync(file)) tree.addFile(file, "dependencies", "runs the jobs");
    }
    for (const name of runner.dependencies) {
      const found = this.locate(name, root);
      if (found) await this.add(found, "a dependency of jobwright");
    }
    await this.addOptionalPeers(root);
  }

  /** No job imports these, as jobwright loads them itself. Those beside a linked checkout are not the project's. */
  private async addOptionalPeers(root: string): Promise<void> {
    for (const name of Object.keys(readPackage(root).peerDependenciesMeta ?? {})) {
      const beside = isInstalled(root) ? this.locate(name, root) : undefined;
      const found = beside ?? this.locate(name, this.options.service);
      if (found) await this.add(found, "an optional library of jobwright");
    }
  }

  /** A package may look for others anywhere in the node_modules that holds it. */
  private anchor(root: string): void {
    this.options.tree.keepTogether(holderOf(root));
  }

  /** A package such as sharp has an optional dependency for each platform, of which only ours is installed. */
  private async addLinuxBuilds(root: string, { name, optionalDependencies = {} }: PackageJson): Promise<void> {
    const { tree, platform, service, cache, isOffline } = this.options;
    const names = Object.keys(optionalDependencies);
    const builds = linuxBuildsAmong(names, platform);
    if (
      builds.length === 0 &&
      names.some((each) => /(darwin|win32|linux)-(arm64|x64)/.test(each) && this.locate(each, root))
    ) {
      throw cannotRun(name, "it has no build for Linux x64");
    }
    for (const build of builds.filter((each) => !this.locate(each, root))) {
      const folder = join(root, "node_modules", build);
      const why = `the Linux build of ${name}, fetched through npm`;
      this.reasons.set(folder, why);
      if (isOffline) continue;
      const files = await fetchPackage(build, String(optionalDependencies[build]), service, cache).catch((error) => {
        const reason = /^npm (?:error|ERR!) (?!code).*/m.exec(messageOf(error))?.[0] ?? messageOf(error);
        throw cannotRun(name, `its Linux build ${build} could not be fetched (${reason})`);
      });
      for (const [path, content] of files) tree.files.set(join(folder, path), { content, layer: "dependencies", why });
    }
  }

  /** The names of the service's `dependencies` that are installed and not in the image. */
  unusedDependencies(): string[] {
    const { service, tree } = this.options;
    return Object.keys(this.needed).filter((name) => {
      const root = name.startsWith("@types/") ? undefined : findPackage(name, service)?.root;
      return root !== undefined && !this.reasons.has(root) && !tree.files.has(join(root, "package.json"));
    });
  }

  /** Adds what the given files of packages load without having declared it. */
  async addUndeclared(entries: string[]): Promise<void> {
    const { tree, cache, service, platform } = this.options;
    if (entries.length === 0) return;
    const candidates = this.unusedDependencies();
    const { roots, named } = await findUndeclared({ entries, candidates, service, tree, cache });
    for (const root of roots.filter((each) => statSync(each, { throwIfNoEntry: false })?.isDirectory())) {
      const real = tree.follow(root);
      const isOptional = this.leftOut.has(real) || !suitsPlatform(readPackage(real), platform);
      await this.add(real, "loaded by a package that does not declare it", { isOptional });
    }
    for (const name of named) {
      const root = this.locate(name, service);
      if (root) await this.add(root, "a dependency that a package names", { isOptional: true });
    }
  }
}
