// Loads source modules into a test. It installs no module hook, so other tests and child processes run as without it.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFunction } from "node:vm";
import { transformSync } from "esbuild";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const { paths } = JSON.parse(readFileSync(join(ROOT, "tsconfig.json"), "utf8")).compilerOptions;
const requirePackage = createRequire(import.meta.url);
const modules = new Map();

/** To CommonJS, as in the bundle, so that a lazy `require` gets the same module as an `import`. */
export function transform(file, { sourcemap = false } = {}) {
  return transformSync(readFileSync(file, "utf8"), {
    sourcefile: file,
    loader: "ts",
    format: "cjs",
    target: "node20.19",
    supported: { "dynamic-import": false },
    define: { __BUILD_ID__: '"source"' },
    banner: '"use strict";',
    sourcemap,
  });
}

function compile(file) {
  return compileFunction(transform(file).code, ["module", "require", "__dirname", "__filename"], { filename: file });
}

function requireFrom(importer, specifier) {
  if (Object.hasOwn(paths, specifier)) return source(paths[specifier][0]);
  if (!specifier.startsWith(".")) return requirePackage(specifier);
  return source(resolve(dirname(importer), specifier.replace(/\.js$/, ".ts")));
}

/** Gives the exports of a file such as "src/durable/lease.ts". Each file is evaluated once in a process. */
export function source(path) {
  const file = resolve(ROOT, path);
  if (modules.has(file)) return modules.get(file).exports;
  const module = { exports: {} };
  modules.set(file, module);
  try {
    // The source expects to run from the bundle's folder.
    compile(file)(module, (specifier) => requireFrom(file, specifier), join(ROOT, "dist"), file);
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return module.exports;
}
