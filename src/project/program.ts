import { existsSync, readdirSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import type { Baked } from "../cache/baked.js";
import { loadedExtensions } from "../cli/plugins.js";
import { codeOf, messageOf, UserError } from "../core/errors.js";
import type { Project } from "../core/project.js";
import type { Program } from "../core/remote.js";
import type { Extension } from "../extensions/extension.js";
import { relocated } from "../extensions/find.js";
import { signaturesOf } from "../functions/signatures.js";
import { PACKAGE_ROOT } from "../installation.js";
import { isLoadedByUs } from "../loader/modules.js";
import type { Condition, Target } from "../loader/resolve.js";
import { type BakedSource, Source } from "../loader/sources.js";
import { log } from "../runner/output.js";
import { findJobFiles, isGroupFile } from "./discovery.js";

/** Neither a compiler nor a client of the Cloud Run API is among them. */
const TASK_DEPENDENCIES = ["@google-cloud/storage", "enhanced-resolve", "get-tsconfig", "zod"];

const REQUIRE_CALL = /\b(?:require\d*(?:\.resolve)?|meta\.resolve)\(\s*["'`]([^"'`$\n]+)["'`]\s*\)/g;

function runnerFiles(): string[] {
  const plugins = readdirSync(join(PACKAGE_ROOT, "plugins")).map((name) => `plugins/${name}`);
  const manifests = [".", ...plugins].flatMap((folder) => [`${folder}/package.json`, `${folder}/oclif.manifest.json`]);
  const bundles = ["dist", "dist/oclif"].flatMap((folder) =>
    readdirSync(join(PACKAGE_ROOT, folder)).flatMap((name) => (name.includes(".") ? `${folder}/${name}` : [])),
  );
  return [...manifests, ...bundles].map((path) => join(PACKAGE_ROOT, path));
}

interface Import {
  specifier: string;
  condition: Condition;
  target: Target;
}

/** An import that does not resolve may be an optional one. If it is not, the job fails just as it does locally. */
function importsOf(source: Source, implied: string[]): Import[] {
  const { imports, code } = source.compiled;
  const required = [...code.matchAll(REQUIRE_CALL)].map((match) => [match[1] as string, "require"] as const);
  const wanted = [...[...imports, ...implied].map((specifier) => [specifier, source.condition] as const), ...required];
  return wanted.flatMap(([specifier, condition]) => {
    try {
      return isBuiltin(specifier) ? [] : { specifier, condition, target: source.resolve(specifier, condition) };
    } catch (error) {
      if (String(codeOf(error)).endsWith("MODULE_NOT_FOUND")) return [];
      throw error;
    }
  });
}

/** Each plugin, however it was installed, with only the hooks that a task runs. */
async function pluginsForTasks(): Promise<Extension[]> {
  return (await loadedExtensions()).found.flatMap(({ root, hooks: all, pjson: { name, version } }) => {
    const hooks = Object.entries(all).filter(([event]) =>
      /^jobwright:(storage|secret|before-run|after-run|error)$/.test(event),
    );
    const missing = hooks.flatMap(([, targets]) => targets).find(({ file }) => !existsSync(file));
    if (missing) throw new UserError(`The plugin ${name} cannot go into the image: ${missing.file} does not exist.`);
    return hooks.length > 0
      ? { type: "project", root, pjson: { name, version, oclif: {} }, hooks: Object.fromEntries(hooks) }
      : [];
  });
}

export async function programOf(project: Project): Promise<Program> {
  const modules = new Map<string, { source: Source; imports: Import[] }>();
  const plugins = await pluginsForTasks();
  const jobFiles = [...findJobFiles(project.jobsDirectory).values()];

  return {
    entries: [project.configFile, ...jobFiles],
    hooks: plugins.flatMap(({ hooks }) => Object.values(hooks).flatMap((targets) => targets.map(({ file }) => file))),
    runner: { root: PACKAGE_ROOT, files: runnerFiles(), dependencies: TASK_DEPENDENCIES },

    add(path) {
      const file = realpathSync.native(path);
      if (!isLoadedByUs(file) || /\.d\.[cm]?ts$/.test(file)) return [];
      try {
        const source = new Source(file);
        // The config is validated with the zod that it would import.
        const imports = importsOf(source, file === realpathSync.native(project.configFile) ? ["zod"] : []);
        source.save();
        modules.set(file, { source, imports });
        return imports.flatMap(({ specifier, target }) => ("file" in target ? { specifier, file: target.file } : []));
      } catch (error) {
        // One broken job must not keep the others from running.
        log.warn(`This file cannot be compiled, so a job that imports it will fail: ${messageOf(error)}`);
        return [];
      }
    },

    starter(place) {
      const sources = [...modules].map(([file, { source, imports }]) => {
        const targets = imports.map(({ specifier, condition, target }) => [
          `${condition} ${specifier}`,
          "file" in target ? { ...target, file: place(target.file) } : target,
        ]);
        const baked: BakedSource = {
          compiled: { ...source.compiled, watched: {} },
          targets: Object.fromEntries(targets),
        };
        return [place(file), baked];
      });
      // A file that is not among the modules could not be compiled.
      const groups = jobFiles
        .filter(isGroupFile)
        .map((file) => realpathSync.native(file))
        .filter((file) => modules.has(file));
      const signatures = groups.map((file) => [place(file), signaturesOf(file)]);
      const baked: Baked = {
        source: Object.fromEntries(sources),
        signatures: Object.fromEntries(signatures),
        plugins: { ".": plugins.map((each) => relocated(each, place)) },
      };
      const runtime = JSON.stringify(`../${place(join(PACKAGE_ROOT, "dist/runtime.cjs"))}`);
      return {
        ".jobwright/start.cjs": `require(${runtime}).container(__dirname + "/baked.json");\n`,
        ".jobwright/baked.json": JSON.stringify(baked),
      };
    },
  };
}
