// Decides what goes into the image: what the code reaches, and nothing that merely lies beside it.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, posix, relative } from "node:path";
import { host, type Program, type Remote, UserError } from "jobwright/plugin";
import { readPackage } from "../package-json.js";
import type { Target } from "../target.js";
import { assetsOf, SOURCE_FILE } from "./assets.js";
import { FileTree, isInstalled } from "./file-tree.js";
import type { LayerContents } from "./layer.js";
import { addOnProblem, type Platform } from "./native.js";
import { Packages, packageRootOf } from "./packages.js";
import { privacyRules } from "./private-files.js";

export interface Contents {
  dependencies: LayerContents;
  code: LayerContents;
  workingDirectory: string;
  /** What Node is started with, relative to the working directory. */
  script: string;
}

const packageNameOf = (specifier: string) => /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier;

function nearestPackage(folder: string): string | undefined {
  if (existsSync(join(folder, "package.json"))) return folder;
  return dirname(folder) === folder ? undefined : nearestPackage(dirname(folder));
}

class Collector {
  readonly tree: FileTree;
  readonly packages: Packages;
  /** The files of packages that the project imports. */
  readonly packageEntries = new Set<string>();
  /** Files that the code may read, and that git ignores. */
  readonly ignored = new Set<string>();
  private readonly visited = new Set<string>();
  private readonly service: string;
  private readonly configFile: string;

  constructor(
    { project }: Target,
    private readonly program: Program,
    private readonly platform: Platform,
    private readonly isPrivate: (path: string) => string | undefined,
    cache: Remote["cache"],
  ) {
    this.service = project.directory;
    this.configFile = project.configFile;
    this.tree = new FileTree(this.service);
    this.packages = new Packages({
      tree: this.tree,
      service: this.service,
      runner: program.runner,
      platform,
      cache,
      isPrivate,
    });
  }

  /** A file that may be read. A private one is left out. */
  async addAsset(path: string, from: string): Promise<void> {
    const kind = this.isPrivate(realpathSync.native(path)) ?? this.isPrivate(path);
    if (kind && /env|credential/.test(kind) && !this.visited.has(path)) {
      host().log.warn(`${relative(this.service, path)} stays out of the image: it is ${kind}.`);
    }
    if (kind) return void this.visited.add(path);
    this.tree.keepTogether(from, dirname(path));
    await this.addModule(path);
  }

  /** A file that is imported, with all that it imports and reads. */
  async addModule(path: string): Promise<void> {
    const file = this.tree.follow(path);
    if (this.visited.has(file) && this.tree.files.has(file)) return;
    this.visited.add(file);
    const kind = this.isPrivate(file);
    if (kind) {
      throw new UserError(`${file} is imported, but it is ${kind}, which must not enter an image.`, {
        hint: "Use `secrets` or `env` for settings, and the input files for data.",
      });
    }
    const root = packageRootOf(file);
    if (root) await this.packages.add(root);
    else await this.addOwnFile(file);

    for (const { specifier, file: imported } of this.program.add(file)) {
      if (specifier.startsWith(".")) this.tree.keepTogether(dirname(file), dirname(imported));
      else if (!isAbsolute(specifier)) this.packages.locate(packageNameOf(specifier), dirname(file));
      // zod declares all that it needs, and takes long to search.
      if (isInstalled(imported) && /\.[cm]?js$/.test(imported) && packageNameOf(specifier) !== "zod")
        this.packageEntries.add(imported);
      await this.addModule(imported);
    }
  }

  private async addOwnFile(file: string): Promise<void> {
    const problem = file.endsWith(".node") && addOnProblem(file, [file], this.platform);
    if (problem) throw problem;
    const folder = dirname(file);
    this.tree.keepTogether(folder);
    this.tree.addFile(file, "code");
    if (!SOURCE_FILE.test(file)) return;

    const source = readFileSync(file, "utf8");
    const owner = nearestPackage(folder);
    if (owner) {
      await this.addAsset(join(owner, "package.json"), folder);
      // A package may be loaded by its name alone, as a logger's transport is.
      const { dependencies, optionalDependencies } = readPackage(owner);
      for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
        const isNamed = source.split(/(?<!(?:from|import)\s*)["'`]/).some((text) => packageNameOf(text) === name);
        const found = isNamed && this.packages.locate(name, folder);
        if (found && isInstalled(found))
          await this.packages.add(found, { isOptional: name in (optionalDependencies ?? {}) });
      }
    }
    // The config names the very folders and env files that stay out.
    const bases = file === this.configFile ? [] : [...new Set([this.service, owner ?? this.service])];
    const { assets, ignored } = await assetsOf(file, source, { service: this.service, bases });
    for (const asset of assets) await this.addAsset(asset, folder);
    for (const asset of ignored.filter((path) => !this.isPrivate(path))) this.ignored.add(asset);
  }
}

async function includedFiles({ project, cloud }: Target): Promise<string[]> {
  const patterns = cloud.include ?? [];
  const exclusions = patterns.filter((pattern) => pattern.startsWith("!"));
  return patterns
    .filter((pattern) => !exclusions.includes(pattern))
    .flatMap((pattern) => {
      const { globSync } = require("tinyglobby") as typeof import("tinyglobby");
      const ignore = pattern.includes("node_modules") ? [] : ["**/node_modules/**"];
      const files = globSync([pattern, ...exclusions], { cwd: project.directory, absolute: true, ignore });
      if (files.length > 0) return files.map((file) => join(file)).sort();
      throw new UserError(`cloud.include has "${pattern}", which matches no file in ${project.directory}.`);
    });
}

/** `layoutFolder` is where the image itself is being written. */
export async function contentsOf(target: Target, platform: Platform, layoutFolder?: string): Promise<Contents> {
  const remote = await host().remote();
  const program = await remote.program();
  const service = target.project.directory;
  const collector = new Collector(target, program, platform, privacyRules(target.project, layoutFolder), remote.cache);
  const { tree, packages } = collector;

  await packages.addRunner(program.runner.root);
  // Packages that Node itself loads find jobwright by its name.
  for (const name of ["jobwright", "gcp-job-runner"]) packages.locate(name, service);
  for (const entry of program.entries) {
    if (!isInstalled(entry)) tree.keepTogether(service, dirname(entry));
    await collector.addModule(entry);
  }
  for (const file of program.hooks) await collector.addModule(file);
  for (const file of await includedFiles(target)) await collector.addAsset(file, service);
  await packages.addUndeclared([...collector.packageEntries]);

  const leftOut = [...collector.ignored].filter((file) => !tree.files.has(file)).map((file) => relative(service, file));
  if (leftOut.length > 0) {
    host().log.warn(
      `Left out of the image, as git ignores them: ${leftOut.slice(0, 10).join(", ")}\nIf a job needs one, add it to cloud.include.`,
    );
  }

  const workingDirectory = tree.placeOf(service);
  const starter = Object.entries(program.starter((file) => posix.relative(workingDirectory, tree.placeOf(file))));
  const code = tree.contentsOf("code");
  for (const [path, text] of starter) code.set(posix.join(workingDirectory, path), { bytes: Buffer.from(text) });
  return { dependencies: tree.contentsOf("dependencies"), code, workingDirectory, script: String(starter[0]?.[0]) };
}
